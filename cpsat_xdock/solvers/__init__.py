"""The methods that find plans and bounds. None knows of files, terminals or the others."""
