package timeline

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

const ms = time.Millisecond

type job struct {
	*Timeline
	now       time.Duration
	superstep int
}

func start(team ...string) *job {
	j := &job{Timeline: Resume(View{})}
	j.Begin(team, 0, false)
	return j
}

// run has each worker compute for its time and send for 1 ms. The barrier takes 1 ms more.
func (j *job) run(steps int, computing ...time.Duration) *job {
	for range steps {
		j.Start(j.superstep, "", j.now)
		var longest time.Duration
		for w, d := range computing {
			longest = max(longest, d)
			j.Reply(w, Share{Compute: d, Send: ms, Active: 3}, 10, j.now+longest+2*ms)
		}
		j.Finish(1)
		j.now, j.superstep = j.now+longest+2*ms, j.superstep+1
	}
	return j
}

func TestALongJobKeepsItsSumsInFewColumns(t *testing.T) {
	j := start("a", "b")
	for range 100 {
		j.run(1000, 5*ms, 2*ms).Checkpoint()
	}
	v, next := j.View(), 0
	var sum Column
	for _, c := range v.Columns {
		if c.First != next || c.Last-c.First+1 != c.Count || c.Count > v.Width {
			t.Fatalf("after superstep %d comes %+v", next, c)
		}
		next = c.Last + 1
		sum.add(&c)
	}
	const n = 100_000
	want := Column{Last: n - 1, Count: n, Took: n * 7 * ms, Bytes: n * 20, Checkpoints: 100, Shares: []Share{{n * 5 * ms, n * ms, n * ms, 3 * n}, {n * 2 * ms, n * ms, n * 4 * ms, 3 * n}}}
	if fmt.Sprint(sum) != fmt.Sprint(want) || len(v.Columns) > mostColumns || len(v.Columns) < mostColumns/2 {
		t.Errorf("%d columns add up to %+v, want %+v", len(v.Columns), sum, want)
	}
	if allocs := testing.AllocsPerRun(1000, func() { j.run(1, 5*ms, 2*ms) }); allocs > 0 {
		t.Errorf("a superstep allocates %v times", allocs)
	}
}

func TestALargeClusterHasFewerColumns(t *testing.T) {
	v := start(make([]string, 1000)...).run(300, make([]time.Duration, 1000)...).View()
	if len(v.Workers) != 1000 || len(v.Columns)*len(v.Workers) > mostShares {
		t.Errorf("%d columns of %d workers", len(v.Columns), len(v.Workers))
	}
}

func TestWorkersKeepTheirRowsThroughARecovery(t *testing.T) {
	j := start("a", "b").run(3, ms, 2*ms)
	j.Start(3, "", j.now)
	j.Reply(0, Share{Compute: time.Hour}, 0, j.now) // of a superstep that never ends
	j.Pause("lost a")
	j.Timeline, j.superstep = Resume(j.View()), 2
	j.Pause("lost a")
	j.Begin([]string{"c", "b"}, 2, true)
	v := j.run(1, 3*ms, 2*ms).View()
	got := fmt.Sprint(v.Workers, v.Recoveries, v.Columns[3].First, v.Columns[3].Shares)
	if want := "[a b c] [{12ms 2 2 lost a}] 2 [{0s 0s 0s 0} {2ms 1ms 2ms 3} {3ms 1ms 1ms 3}]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestOnlyAWorkerThatCostsTheJobTimeLags(t *testing.T) {
	three := func() *job { return start("a", "b", "c") }
	stuck := three().run(2, ms, ms, ms)
	stuck.Start(2, "", stuck.now)
	stuck.Reply(0, Share{Compute: time.Second}, 0, stuck.now+time.Second)
	stuck.now += 10 * time.Second
	for name, c := range map[string]struct {
		job  *job
		want string
	}{
		"even":         {three().run(100, 20*ms, 22*ms, 25*ms), ""},
		"alone":        {start("a").run(100, 20*ms), ""},
		"too brief":    {three().run(2, ms, 30*ms, ms), ""},
		"all barrier":  {three().run(5000, ms/100, ms/10, ms/100), ""},
		"long ago":     {three().run(100, 10*ms, 90*ms, 10*ms).run(1000, 10*ms, 10*ms, 10*ms), ""},
		"slow":         {three().run(100, 10*ms, 38*ms, 9*ms), "Worker b holds the job up: it computes 3.8 times as long as the others, who spend 72% of their time waiting."},
		"one of two":   {start("a", "b").run(100, 30*ms, 10*ms), "Worker a holds the job up: it computes 3.0 times"},
		"in this step": {stuck, "Worker c holds the job up: superstep 2 has lasted 10s, and the others have waited for 80% of that."},
	} {
		got := ""
		if lag := c.job.Lagging(c.job.now, []time.Duration{0, 8 * time.Second, 0}); lag != nil {
			got = lag.Sentence
		}
		if !strings.HasPrefix(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}
