package parallel

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// patience is how long a thread looks out for work before it sleeps. To wake one can
// take longer than a whole loop, and loops mostly come in quick succession.
const patience = 500 * time.Microsecond

// task is one thread's share of a loop. Work must not panic.
type task struct {
	work   func(thread int)
	thread int
	team   *team
}

// team is the helpers of one loop.
type team struct {
	busy atomic.Int32
	done sync.WaitGroup
}

// helper is a goroutine that lingers after a task.
type helper struct{ next atomic.Pointer[task] }

var lingering struct {
	sync.Mutex
	helpers []*helper
}

func (t *team) start(work func(thread int), thread int) {
	t.busy.Add(1)
	t.done.Add(1)
	lingering.Lock()
	defer lingering.Unlock()
	if last := len(lingering.helpers) - 1; last >= 0 {
		lingering.helpers[last].next.Store(&task{work, thread, t})
		lingering.helpers = lingering.helpers[:last]
	} else {
		go new(helper).run(&task{work, thread, t})
	}
}

func (t *team) wait() {
	spinUntil(func() bool { return t.busy.Load() == 0 })
	t.done.Wait()
}

func (h *helper) run(t *task) {
	for t != nil {
		h.do(t)
		if !spinUntil(func() bool { return h.next.Load() != nil }) {
			lingering.Lock()
			lingering.helpers = slices.DeleteFunc(lingering.helpers, func(other *helper) bool { return other == h })
			lingering.Unlock()
		}
		t = h.next.Swap(nil)
	}
}

// do makes the helper free before the loop ends, so that the next loop finds it.
func (h *helper) do(t *task) {
	defer t.team.busy.Add(-1)
	defer t.team.done.Done()
	t.work(t.thread)
	lingering.Lock()
	defer lingering.Unlock()
	lingering.helpers = append(lingering.helpers, h)
}

// spinUntil gives way to other goroutines as it waits, and gives up after a while.
func spinUntil(ready func() bool) bool {
	for start := time.Now(); time.Since(start) < patience; runtime.Gosched() {
		for range 1 << 12 {
			if ready() {
				return true
			}
		}
	}
	return false
}
