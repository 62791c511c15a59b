"""Files that ship with the program: scenarios, themes and icons."""
