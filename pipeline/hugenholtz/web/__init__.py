"""The catalogue as web pages. They ask through the API, so they answer as the commands do, on either store."""
