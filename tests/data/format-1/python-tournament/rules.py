ACTION = "call"
