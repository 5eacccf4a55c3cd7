"""Our own questions, asked of real students. Each module measures one pool, and states its verdict rules."""
