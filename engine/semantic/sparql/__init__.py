"""SPARQL 1.1: one parser (`parser`), its syntax tree (`tree`), and one writer back to text (`writer`).

`scope`, `vetting`, `arithmetic` and `template` are functions over the tree. A store runs only text that the writer wrote.
"""
