"""Plan trucks through cross docks."""
