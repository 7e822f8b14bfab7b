# The codes of problems in the workbench, in alphabetical order.

edit-refused:
  meaning: The workbench did not make a change, because it could not make exactly that one. Nothing was changed.
  causes:
  - What was to be removed or renamed comes from a model that this one extends, or from a BibTeX library.
  - A new name is taken, or would change what a formula means.
  - The file is laid out in a way that the workbench cannot keep.
  cure: Follow the message, or make the change in the tab YAML.

foreign-file:
  meaning: An edit in the workbench would read or change a file that is not the model's own.
  causes:
  - A new `include`, `extend` or `bibliography` leads to a hidden file, or out of the model's folder, perhaps by a link.
  - The entry belongs to a shipped model that this one extends.
  cure: Copy the file into the model's folder, or name it in the model with a text editor. To change an entry of a shipped
    model, give it again in your own file.

not-saved:
  meaning: The workbench could not save the model. Its files are as they were, and your edits are still there.
  causes:
  - A file or its folder is read-only, or the disk is full.
  - Another program changed a file since the workbench read it.
  - The edited text is too large for a spec, or is not text.
  cure: Remove the cause, and save again.

workbench-failed:
  meaning: The workbench could not finish something that it had begun. Your edits are still there.
  causes:
  - A check took more than two minutes.
  - The process in which the model ran was ended, as the system does when memory runs out.
  - A fault in lifespec itself. The terminal then has the details.
  cure: Undo the last change, or try again.
