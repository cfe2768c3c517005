"""The site table, and which photos show one module.

`table` reads it, `placing` gives each module its row, and `same_module` decides what is a before
and after. Start reading at `table`.
"""
