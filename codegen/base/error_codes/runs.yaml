# The codes of problems with commands, runs and run folders, in alphabetical order.

already-exists:
  meaning: Something is in the way, and would be overwritten.
  causes:
  - '`lifespec new` was given a file, or a folder that is not empty.'
  - '`lifespec schema --out` was given a file that is not an older schema.'
  cure: Choose another name, or move what is there.

ambiguous-name:
  meaning: A short name given to `lifespec explain` fits several things.
  causes:
  - Several entity types have a variable or a transition of that name.
  cure: Give one of the full names that the message lists.

bad-option:
  meaning: An option has a value that cannot be used, or conflicts with another.
  causes:
  - A `--sweep` is neither a range nor a list.
  - One parameter is both set and swept.
  - An experiment that chooses its own points is given `--sweep`.
  cure: Change the option as the message says. `--help` shows each one's form.

damaged-copy:
  meaning: A warning that a CSV file in a run folder differs from the Parquet table beside it.
  causes:
  - A copy or a download was cut short.
  - A spreadsheet has saved the file again, perhaps with fewer digits.
  cure: Read the Parquet file, as lifespec does, or let `lifespec rerun` write both again.

folder-in-use:
  meaning: The run's folder holds other work, which was left untouched.
  causes:
  - '`--out` names the folder of a different run, or one with other files.'
  - Another run is going on there.
  cure: Choose another `--out`, or wait for the other run.

missing-extra:
  meaning: A feature needs a package that is not installed.
  causes:
  - '`--scheduler` is used without the `cluster` extra.'
  - A model is fitted without the `fit` extra.
  - '`lifespec edit` is used without the `edit` extra.'
  cure: Install the extra that the message names, as in `pip install ".[cluster]"`.

no-kind:
  meaning: A sheet of constants and equations was asked to build or run.
  causes:
  - The spec has no `kind`.
  cure: Use `lifespec check` to see its values, or give it a `kind`.

no-scheduler:
  meaning: The Dask scheduler cannot be reached, or was lost.
  causes:
  - It is not running, or the address is wrong.
  - It has another version of Dask.
  cure: Start it, and give the same command again. The run goes on where it stopped.

not-a-run:
  meaning: A folder is not a sound run folder.
  causes:
  - The path is wrong.
  - Its `run.json` or a table is missing or damaged.
  - A path in `run.json`, or a symbolic link among its files, leads out of the folder.
  cure: Give a folder that `lifespec run` wrote, or make the run again.

too-many:
  meaning: A run made more individuals or records than can be held.
  causes:
  - A lineage grows without end.
  - An event is recorded in every step.
  cure: Make the lineage end by letting descendants `leave`, or record less often.

unfinished-run:
  meaning: A run folder has no results yet.
  causes:
  - The run was stopped, or is still going.
  cure: Give its command again, and it goes on.

unfit-worker:
  meaning: A worker of the cluster cannot give the same results as this machine.
  causes:
  - It lacks lifespec, or has other versions of it or its libraries.
  cure: Start the workers from the same environment as the command.

unwritable-folder:
  meaning: Results cannot be written to a folder.
  causes:
  - The disk is full, or you may not write there.
  cure: Make room, or choose another `--out`.

worker-failed:
  meaning: A worker of the cluster could not do its job.
  causes:
  - It ran out of memory or time, or was stopped.
  cure: See its log. Then give the same command again, and the run goes on.
