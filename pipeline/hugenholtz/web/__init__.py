"""The catalogue in a web page: Datasette, with a small plugin."""
