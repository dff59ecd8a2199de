"""The public classes and calls: the layers below, with their conveniences."""
