# The codes of problems with the text of a YAML file, in alphabetical order.

bad-character:
  meaning: The spec holds a control character.
  causes:
  - Text was pasted from a PDF or a word processor.
  cure: Delete the character at the caret, and type that part again.

bad-escape:
  meaning: A backslash inside double quotes starts no known escape.
  causes:
  - A Windows path or LaTeX stands in double quotes.
  cure: Use single quotes, or write the backslash twice.

bad-indentation:
  meaning: A line is not aligned with those above it.
  causes:
  - It has a space too many or too few.
  cure: Indent the entries of one block by the same number of spaces.

bad-key:
  meaning: A list or a mapping stands where a key should.
  causes:
  - A line starts with a bracket, or has doubled braces.
  cure: Use a plain name as the key, or put the text in quotes.

bad-merge:
  meaning: '`<<` is given something other than a mapping.'
  causes:
  - Its alias points to a list or to a single value.
  cure: 'Merge only blocks of `key: value` lines.'

binary-file:
  meaning: The spec is not a text file.
  causes:
  - A workbook or a word processor's file was given as the model.
  cure: Save the spec as plain text in UTF-8.

colon-in-value:
  meaning: A value holds a colon and a space, which YAML takes for a new entry.
  causes:
  - A title or a description has a colon and no quotes.
  cure: Put the value in quotes.

comma-in-number:
  meaning: A comma splits a number in two.
  causes:
  - A decimal comma or a thousands mark stands inside braces or brackets.
  cure: Write `1500.5`, with a decimal point and no commas.

comma-in-value:
  meaning: A comma ends a value early.
  causes:
  - A description, or a call such as `min(a, b)`, stands inside braces or brackets.
  cure: Put the value in quotes, or give each key its own line.

empty-file:
  meaning: A spec file holds nothing.
  causes:
  - It was not saved, or holds only comments.
  cure: 'Give it content. A model starts with `format: 1` and a `name`.'

missing-colon:
  meaning: An entry has no colon followed by a space.
  causes:
  - It is written `value:3` or `value = 3`.
  cure: 'Write `key: value`.'

nesting-too-deep:
  meaning: The YAML is nested too deeply.
  causes:
  - Many brackets are opened, often by a script that wrote the file.
  cure: Flatten the structure.

not-a-mapping:
  meaning: A spec file does not hold named entries.
  causes:
  - It is a list or plain text, such as a data file.
  cure: 'Give a file of `key: value` lines.'

recursive-alias:
  meaning: A YAML alias stands inside the block that it refers to.
  causes:
  - '`*name` is indented under its own `&name`.'
  cure: Write the value out.

several-documents:
  meaning: A file holds more than one YAML document.
  causes:
  - A line of `---` stands in the middle of it.
  cure: Remove that line, or use two files and `include`.

tab-indentation:
  meaning: A line is indented with a tab, which YAML forbids.
  causes:
  - The editor inserts tabs.
  cure: Indent with spaces.

too-many-nodes:
  meaning: The YAML holds too many values, counting those that its aliases stand for.
  causes:
  - Aliases refer to other aliases many times over.
  - Data was pasted into the spec.
  cure: Use fewer aliases, and move data to `inputs`.

unclosed-bracket:
  meaning: A bracket or a brace in the YAML is never closed.
  causes:
  - An entry in braces lacks its end, or a `#` hides it.
  cure: Close it. The caret shows where it opens.

unclosed-quote:
  meaning: A quotation mark is never closed.
  causes:
  - The closing mark is missing, or is of the other kind.
  cure: Close it. The caret shows where it opens.

unknown-alias:
  meaning: A YAML alias refers to nothing.
  causes:
  - Its `&name` is missing, further down, or in another file.
  - A value starts with `*`.
  cure: Put the anchor above it, or put the value in quotes.

unopened-bracket:
  meaning: A bracket or a brace in the YAML closes nothing.
  causes:
  - One is doubled, or its opening one was deleted.
  cure: Remove it, or add the opening one.

unreadable-file:
  meaning: A spec file cannot be read.
  causes:
  - It is a folder, or you may not read it.
  cure: Check its path and its permissions.

yaml-syntax:
  meaning: The file is not valid YAML.
  causes:
  - A value starts with a sign that YAML reserves, such as `%` or `@`.
  - A list and named entries are mixed in one block.
  cure: Look at the caret and the line above it. Quotes round the value often help.

yaml-tag:
  meaning: The spec uses a YAML tag, which lifespec does not read.
  causes:
  - A value starts with `!`.
  cure: Remove the tag, or put the value in quotes. For a negation, write `not`.
