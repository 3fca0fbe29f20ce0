"""Run the migrations inside the transaction that `hugenholtz.catalogue.sqlite.migrate` has opened."""

from alembic import context

context.configure(connection=context.config.attributes["connection"], transactional_ddl=True, render_as_batch=True)
context.run_migrations()
