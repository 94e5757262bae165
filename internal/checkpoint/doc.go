// Package checkpoint keeps the books: runs, streams, passes, tasks and their cursors, what a walk has seen, look-ups,
// gaps and request gates. No other package has SQL on those tables, and this one knows no particular source.
//
// A run opens a pass of a stream, saves each step that the planner decides on, and commits each task's batches:
//
//	run, err := checkpoint.StartRun(ctx, db, "run", version)
//	err = run.BeginStream(ctx, "example/items", "example", false)
//	pass, err := checkpoint.OpenPass(ctx, db, "example/items", false)
//	err = pass.Save(ctx, db, checkpoint.Step{Tasks: tasks})
//	ids, err := pass.PendingTasks(ctx, db, nil, 1)
//	task, err := run.Claim(ctx, ids[0])
//	err = task.Commit(ctx, db, run.ID, write) // for each batch: its rows and its cursor, together
//	err = pass.Save(ctx, db, checkpoint.Step{Mark: mark}) // no tasks, so the pass is complete
//
// Whatever writes is safe to repeat after a commit whose outcome was never heard.
package checkpoint
