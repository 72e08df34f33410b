"""SPARQL 1.1: one parser (`parser`), its syntax tree (`tree`), and one writer back to text (`writer`).

The other modules are functions over the tree. A store runs only text that `arithmetic.write_for_store` wrote.
"""
