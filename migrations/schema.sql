-- What the migrations make of an empty file: the statements in its sqlite_master. New catalogues start from this, which
-- spares them the slow import of Alembic. A test compares it with a file that has really been migrated.
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
CREATE TABLE family (
	vertices TEXT NOT NULL, 
	max_excitation INTEGER, 
	part INTEGER, 
	parts INTEGER, 
	PRIMARY KEY (vertices)
)
 WITHOUT ROWID

;
CREATE TABLE orders (
	n INTEGER NOT NULL, 
	store TEXT NOT NULL, 
	finished BOOLEAN NOT NULL, 
	topologies INTEGER NOT NULL, 
	labellings INTEGER NOT NULL, 
	total_topologies INTEGER NOT NULL, 
	total_labellings INTEGER NOT NULL, 
	complete_store TEXT, 
	classified BOOLEAN NOT NULL, 
	PRIMARY KEY (n)
)
 WITHOUT ROWID

;
CREATE TABLE shards (
	n INTEGER NOT NULL, 
	prefix TEXT NOT NULL, 
	topologies INTEGER NOT NULL, 
	labellings INTEGER NOT NULL, 
	census TEXT NOT NULL, 
	PRIMARY KEY (n, prefix), 
	FOREIGN KEY(n) REFERENCES orders (n)
)
 WITHOUT ROWID

;
CREATE TABLE census (
	n INTEGER NOT NULL, 
	max_excitation INTEGER NOT NULL, 
	excitation_class INTEGER NOT NULL, 
	holes INTEGER NOT NULL, 
	symmetry INTEGER NOT NULL, 
	diagrams INTEGER NOT NULL, 
	PRIMARY KEY (n, max_excitation, excitation_class, holes, symmetry)
)
 WITHOUT ROWID

;
CREATE TABLE topologies (
	n INTEGER NOT NULL, 
	number INTEGER NOT NULL, 
	first_labelling INTEGER NOT NULL, 
	labellings INTEGER NOT NULL, 
	line_count INTEGER NOT NULL, 
	max_excitation INTEGER NOT NULL, 
	excitation_class INTEGER NOT NULL, 
	lines TEXT NOT NULL, 
	excitations TEXT NOT NULL, 
	PRIMARY KEY (n, number), 
	FOREIGN KEY(n) REFERENCES orders (n)
)
 WITHOUT ROWID

;
CREATE UNIQUE INDEX topologies_by_lines ON topologies (n, lines);
CREATE TABLE labellings (
	n INTEGER NOT NULL, 
	number INTEGER NOT NULL, 
	topology INTEGER NOT NULL, 
	packed_ups INTEGER NOT NULL, 
	traits INTEGER NOT NULL, 
	PRIMARY KEY (n, number), 
	FOREIGN KEY(n, topology) REFERENCES topologies (n, number)
)
 WITHOUT ROWID

;
CREATE TABLE topology_classes (
	n INTEGER NOT NULL, 
	class INTEGER NOT NULL, 
	representative INTEGER NOT NULL, 
	automorphisms INTEGER NOT NULL, 
	time_orderings INTEGER NOT NULL, 
	members INTEGER NOT NULL, 
	PRIMARY KEY (n, class)
)
 WITHOUT ROWID

;
CREATE TABLE topology_members (
	n INTEGER NOT NULL, 
	topology INTEGER NOT NULL, 
	class INTEGER NOT NULL, 
	PRIMARY KEY (n, topology)
)
 WITHOUT ROWID

;
CREATE TABLE classes (
	n INTEGER NOT NULL, 
	class INTEGER NOT NULL, 
	representative INTEGER NOT NULL, 
	automorphisms INTEGER NOT NULL, 
	time_orderings INTEGER NOT NULL, 
	members INTEGER NOT NULL, 
	topology_class INTEGER NOT NULL, 
	PRIMARY KEY (n, class)
)
 WITHOUT ROWID

;
CREATE TABLE class_members (
	n INTEGER NOT NULL, 
	number INTEGER NOT NULL, 
	class INTEGER NOT NULL, 
	PRIMARY KEY (n, number)
)
 WITHOUT ROWID

;
CREATE TABLE hamiltonians (
	id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	fingerprint TEXT NOT NULL, 
	reference FLOAT NOT NULL, 
	PRIMARY KEY (id)
)
 WITHOUT ROWID

;
CREATE UNIQUE INDEX hamiltonians_by_fingerprint ON hamiltonians (fingerprint);
CREATE TABLE evaluations (
	hamiltonian INTEGER NOT NULL, 
	n INTEGER NOT NULL, 
	number INTEGER NOT NULL, 
	value FLOAT NOT NULL, 
	imaginary FLOAT NOT NULL, 
	PRIMARY KEY (hamiltonian, n, number), 
	FOREIGN KEY(hamiltonian) REFERENCES hamiltonians (id)
)
 WITHOUT ROWID

;
CREATE VIEW diagram_classes AS
SELECT m.n AS n, m.number AS number, m.class AS class
FROM orders AS o JOIN class_members AS m ON m.n = o.n
WHERE o.classified;
CREATE VIEW diagrams AS
SELECT l.n AS n, l.number AS number, t.number AS topology, t.lines AS lines,
       CAST(CASE WHEN t.line_count <= 16 AND (SELECT vertices NOT LIKE '%3' FROM family) THEN printf(replace(replace(replace(replace(t.lines, '1', '%d'), '2', '%d'), '3', '%d'), '4', '%d'), l.packed_ups >> 0 & 3, l.packed_ups >> 2 & 3, l.packed_ups >> 4 & 3, l.packed_ups >> 6 & 3, l.packed_ups >> 8 & 3, l.packed_ups >> 10 & 3, l.packed_ups >> 12 & 3, l.packed_ups >> 14 & 3, l.packed_ups >> 16 & 3, l.packed_ups >> 18 & 3, l.packed_ups >> 20 & 3, l.packed_ups >> 22 & 3, l.packed_ups >> 24 & 3, l.packed_ups >> 26 & 3, l.packed_ups >> 28 & 3, l.packed_ups >> 30 & 3)
                 ELSE printf(replace(replace(replace(replace(replace(replace(t.lines, '1', '%d'), '2', '%d'), '3', '%d'), '4', '%d'), '5', '%d'), '6', '%d'), l.packed_ups >> 0 & 3, l.packed_ups >> 2 & 3, l.packed_ups >> 4 & 3, l.packed_ups >> 6 & 3, l.packed_ups >> 8 & 3, l.packed_ups >> 10 & 3, l.packed_ups >> 12 & 3, l.packed_ups >> 14 & 3, l.packed_ups >> 16 & 3, l.packed_ups >> 18 & 3, l.packed_ups >> 20 & 3, l.packed_ups >> 22 & 3, l.packed_ups >> 24 & 3, l.packed_ups >> 26 & 3, l.packed_ups >> 28 & 3, l.packed_ups >> 30 & 3, l.packed_ups >> 32 & 3, l.packed_ups >> 34 & 3, l.packed_ups >> 36 & 3, l.packed_ups >> 38 & 3, l.packed_ups >> 40 & 3, l.packed_ups >> 42 & 3, l.packed_ups >> 44 & 3, l.packed_ups >> 46 & 3, l.packed_ups >> 48 & 3, l.packed_ups >> 50 & 3, l.packed_ups >> 52 & 3) END AS TEXT) AS ups,
       CAST(l.traits / 3 % 32 AS INTEGER) AS holes,
       CAST(t.line_count - l.traits / 3 % 32 AS INTEGER) AS particles,
       CAST(l.traits / 96 + 1 AS INTEGER) AS symmetry,
       t.excitations AS excitations, t.max_excitation AS max_excitation, t.excitation_class AS excitation_class,
       CAST(l.traits % 3 AS INTEGER) AS conjugate_weight
FROM topologies AS t
JOIN labellings AS l ON l.n = t.n AND likelihood(l.topology = t.number, 0.002)
                    AND likelihood(l.number >= t.first_labelling, 0.9)
                    AND likelihood(l.number < t.first_labelling + t.labellings, 0.5)
                    AND likelihood(t.labellings > 0, 0.004) AND likelihood(l.traits >= 0, 0.008);
CREATE TABLE files (
	n INTEGER NOT NULL, 
	first INTEGER NOT NULL, 
	kind TEXT NOT NULL, 
	last INTEGER NOT NULL, 
	bytes INTEGER NOT NULL, 
	footer_crc INTEGER NOT NULL, 
	crc INTEGER NOT NULL, 
	PRIMARY KEY (n, first, kind), 
	FOREIGN KEY(n) REFERENCES orders (n)
)
 WITHOUT ROWID

;
CREATE TABLE tolerances (
	hamiltonian INTEGER NOT NULL, 
	n INTEGER NOT NULL, 
	number INTEGER NOT NULL, 
	tolerance FLOAT NOT NULL, 
	PRIMARY KEY (hamiltonian, n, number), 
	FOREIGN KEY(hamiltonian) REFERENCES hamiltonians (id)
)
 WITHOUT ROWID

;
CREATE TABLE quantities (
	hamiltonian INTEGER NOT NULL, 
	system TEXT NOT NULL, 
	theory TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	operator TEXT, 
	operator_fingerprint TEXT, 
	operator_rank INTEGER, 
	PRIMARY KEY (hamiltonian), 
	FOREIGN KEY(hamiltonian) REFERENCES hamiltonians (id)
)
 WITHOUT ROWID

;
CREATE TABLE sums (
	hamiltonian INTEGER NOT NULL, 
	n INTEGER NOT NULL, 
	choice TEXT NOT NULL, 
	deal TEXT NOT NULL, 
	total INTEGER NOT NULL, 
	share INTEGER NOT NULL, 
	done INTEGER NOT NULL, 
	matrix BLOB, 
	tolerance FLOAT, 
	error FLOAT, 
	PRIMARY KEY (hamiltonian, n, choice, deal), 
	FOREIGN KEY(hamiltonian) REFERENCES hamiltonians (id)
)
 WITHOUT ROWID

;
CREATE VIEW diagram_values AS
SELECT h.name AS hamiltonian, h.fingerprint AS fingerprint, e.n AS n, e.number AS number,
       e.value AS value, e.imaginary AS imaginary
FROM hamiltonians AS h JOIN evaluations AS e ON e.hamiltonian = h.id
WHERE h.id NOT IN (SELECT hamiltonian FROM quantities WHERE kind != 'energy');
CREATE VIEW operator_values AS
SELECT h.name AS hamiltonian, q.system AS fingerprint, q.theory AS theory, q.operator AS operator,
       q.operator_fingerprint AS operator_fingerprint, q.operator_rank AS operator_rank,
       e.n AS n, e.number AS number, e.value AS value, e.imaginary AS imaginary
FROM hamiltonians AS h JOIN quantities AS q ON q.hamiltonian = h.id JOIN evaluations AS e ON e.hamiltonian = h.id
WHERE q.kind = 'expectation value';
CREATE TABLE topology_structure (
	n INTEGER NOT NULL, 
	topology INTEGER NOT NULL, 
	first_labelling INTEGER NOT NULL, 
	labellings INTEGER NOT NULL, 
	skeleton INTEGER NOT NULL, 
	anomalous INTEGER NOT NULL, 
	cluster_rank INTEGER NOT NULL, 
	cluster_singles INTEGER NOT NULL, 
	perturbative_triples INTEGER NOT NULL, 
	scaling INTEGER NOT NULL, 
	double_cycle INTEGER NOT NULL, 
	PRIMARY KEY (n, first_labelling)
)
 WITHOUT ROWID

;
CREATE TABLE structured_orders (
	n INTEGER NOT NULL, 
	most_labellings INTEGER NOT NULL, 
	PRIMARY KEY (n)
)
 WITHOUT ROWID

;
CREATE TABLE systems (
	fingerprint TEXT NOT NULL, 
	hamiltonian TEXT NOT NULL, 
	theory TEXT NOT NULL, 
	vertices TEXT NOT NULL, 
	nucleus TEXT, 
	hw FLOAT, 
	emax INTEGER, 
	frozen_core INTEGER, 
	settings TEXT NOT NULL, 
	input TEXT NOT NULL, 
	PRIMARY KEY (fingerprint)
)
 WITHOUT ROWID

;
CREATE VIEW hugenholtz_values AS
SELECT * FROM diagram_values WHERE fingerprint IN (
    SELECT fingerprint FROM systems WHERE theory = 'hugenholtz' AND vertices = (SELECT vertices FROM family)
);
CREATE VIEW bogoliubov_values AS
SELECT * FROM diagram_values WHERE fingerprint IN (
    SELECT fingerprint FROM systems WHERE theory = 'bogoliubov' AND vertices = (SELECT vertices FROM family)
);
CREATE VIEW self_energy_values AS
SELECT h.name AS hamiltonian, q.system AS fingerprint, q.operator AS orbital,
       CAST(q.operator_fingerprint AS FLOAT) AS omega,
       CAST(q.operator_fingerprint LIKE '%(the energy)%' AS INTEGER) AS at_energy,
       e.n AS n, e.number AS number, e.value AS value, e.imaginary AS imaginary
FROM hamiltonians AS h JOIN quantities AS q ON q.hamiltonian = h.id JOIN evaluations AS e ON e.hamiltonian = h.id
WHERE q.kind = 'self-energy';
CREATE VIEW diagram_structure AS
SELECT o.n AS n, m.number AS number, t.skeleton AS skeleton, t.anomalous AS anomalous, t.cluster_rank AS cluster_rank,
       t.cluster_singles AS cluster_singles, t.perturbative_triples AS perturbative_triples, t.scaling AS scaling,
       CAST(t.double_cycle AND m.number != t.first_labelling + 1 AS INTEGER) AS ladder,
       CAST(t.double_cycle AND (m.number = t.first_labelling + 1 OR t.n = 2) AS INTEGER) AS ring
FROM structured_orders AS o
JOIN topology_structure AS t ON t.n = o.n
JOIN class_members AS m ON m.n = o.n AND m.number >= t.first_labelling AND m.number < t.first_labelling + t.labellings
                       AND likelihood(t.first_labelling > m.number - o.most_labellings, 0.9);
