"""Problems, the protocol, the runner, the result store and other libraries."""
