// Package pipeline is what a source is written against: streams and their planners, tasks, walks, and the search for a
// gap. The runner package executes what is described here, and no source imports that.
//
// A source has a [Stream] for each thing that it keeps current. The stream's planner is called until it plans no task:
//
//	const pagesKind pipeline.Kind[string] = "example pages"
//
//	func plan(ctx context.Context, pass *pipeline.Pass) (checkpoint.Step, error) {
//		if pass.Planned() {
//			return checkpoint.Step{}, nil // its tasks are done, so the pass is complete
//		}
//		return checkpoint.Step{Tasks: []checkpoint.NewTask{pagesKind.Task("walk", "items")}}, nil
//	}
//
// A task fetches pages and emits them. Each page commits with its cursor, so a task begins by reading the last one:
//
//	pagesKind.Does(func(ctx context.Context, w *pipeline.Work, route string) error {
//		next := 1
//		if err := w.ReadCursor(&next); err != nil {
//			return err
//		}
//		for ; ; next++ {
//			items, err := client.List(ctx, route, next)
//			if err != nil || len(items) == 0 {
//				return err
//			}
//			page := pipeline.Page{Walk: true}
//			page.Add(entity, items...)
//			page.Cursor = next + 1
//			if err := w.Emit(ctx, page); err != nil {
//				return err
//			}
//		}
//	})
//
// [Work.Walk] and [Judge] say whether a list arrived whole, [Search] narrows a failing request to a gap, and
// [Pass.Remove] removes what has gone. The packages below this one are ready-made streams: enrich asks a service about
// the warehouse's DOIs, and fileimport loads dump files.
package pipeline
