"""HTTP and JSON in front of the server's calls. It joins the server and the client's formats."""
