"""Tables as they came to tables that are whole: added up, located, named and filled in."""
