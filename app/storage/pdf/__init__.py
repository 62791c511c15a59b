"""Reports as PDF. `document` says what one holds; `pages` draws it, and is imported only then, for reportlab's sake."""
