package engine

import "context"

// Envs returns what each worker holds, with no Job.
func (e *Embedded) Envs() (all []Env) {
	progress := &e.progress.StepProgress
	for w, g := range e.graphs {
		all, progress = append(all, Env{Graph: g, Mesh: e.meshes[w], Threads: e.threads, Progress: progress}), new(StepProgress)
	}
	return all
}

// Together calls work on all workers at once. An error stops them for good.
func (e *Embedded) Together(work func(ctx context.Context, worker int) error) error {
	return e.onEachWorker(func(w int) error { return work(e.ctx, w) })
}

// RunTogether runs a program with no master between the workers, who all call it. It
// fills in the size of the Job.
func RunTogether(ctx context.Context, program Program, env Env, notify func(string)) (_ Executor, supersteps int, _ error) {
	env = env.sized()
	executor := program.NewExecutor(ctx, env)
	supersteps, err := workTogether(program, executor, env, notify)
	return executor, supersteps, err
}

func (env Env) sized() Env {
	env.Vertices, env.Edges, env.Workers = env.Graph.Totals.Vertices, env.Graph.Totals.Edges, env.Mesh.Workers()
	return env
}

// workTogether is Work with a barrier on the mesh.
func workTogether(program Program, executor Executor, env Env, notify func(string)) (supersteps int, _ error) {
	b := newMeshBarrier(env.Mesh, program.Coordinate(env.Job, notify), program.Traits().NoMaster)
	err := Work(executor, b.order, b.await)
	return b.order.Superstep, err
}
