"""The gRPC server and its handlers."""
