# The codes of problems in the workbench, in alphabetical order.

workbench-failed:
  meaning: The workbench could not finish something that it had begun. Your edits are still there.
  causes:
  - A check took more than two minutes.
  - The process in which the model ran was ended, as the system does when memory runs out.
  - A fault in lifespec itself. The terminal then has the details.
  cure: Undo the last change, or try again.
