# Settings for hugenholtz. It reads config.yaml from the current folder, or the file given with --config.
# A flag beats this file, and this file beats the defaults, which are the values shown.

# The catalogue. A relative path starts at the current folder.
db: catalogue.sqlite

# The orders that `run` fills when none are given: 8, 2-8 or 2,4,6.
orders: 2-7

# The family. A catalogue holds one. `vertices` lists the ranks allowed: 1, 2 or 3 lines in and out.
vertices: 2
# Keep only diagrams with no excitation level above this: 3 is "up to triples".
max_excitation: none

# What to keep: labellings (every diagram, in SQLite), parquet (every diagram, in files beside the catalogue),
# topologies (with their numbers of labellings) or census (sums only).
store: labellings

# Worker processes. With auto, as many as the cores and the memory that the batch system or container allows.
workers: auto

# Split the search by the values of this many pairs. With auto, each shard is as deep as an even size needs.
shard_depth: auto

# Do only one share of the work, such as 3/16, in a file of its own. `merge` joins the shares.
part: none

# The address of a Dask scheduler, such as tcp://127.0.0.1:8786, whose workers replace the local ones.
scheduler: none

# true if the catalogue is on NFS, Lustre, GPFS or the like, where SQLite's write-ahead log is not safe.
network_file_system: auto

# How workers start: fork, spawn or forkserver. With auto, fork on Linux and spawn elsewhere.
start_method: auto

# The memory that `evaluate` may use over all its workers, and so may a query on Parquet files.
max_memory: 2GB

# What reaches the terminal: debug, info, warning or error. The log file gets everything.
log_level: info
log_file: none
