package pairs

import (
	"context"
	"fmt"

	"github.com/freshet-graph/freshet/internal/terminal"
)

// demand is what auto knows of the questions so far. It counts work and not time, so
// its choice does not hang on the machine's load.
type demand struct {
	asked int     // pairs on this version of the graph
	usual float64 // on an earlier version: a mean that forgets half at each
	// The pairs that searches have answered and their work, both forgotten likewise.
	searched, work float64
}

func (d *demand) count(pairs int) { d.asked += pairs }

func (d *demand) nextVersion() {
	d.usual, d.asked = (d.usual+float64(d.asked))/2, 0
	if d.searched > 2*firstSample {
		d.searched, d.work = d.searched/2, d.work/2
	}
}

// The costs of an index, in edges that a search looks at.
var (
	BuildVertexWork, BuildEdgeWork = 12.0, 3.0
	LookUpWork                     = 4.0
)

const firstSample = 16

// favoursIndex weighs an index against searches for the pairs in hand and those to come
// before the next change. It expects as many as earlier versions had. Once there have
// been more, it expects as many again, which at worst doubles the cost.
func (d *demand) favoursIndex(answered, left int, buildWork float64) bool {
	before := float64(d.asked + answered)
	expected := max(float64(left), d.usual-before, float64(d.asked))
	return d.searched > 0 && expected*(d.work/d.searched-LookUpWork) > buildWork
}

// choose searches for ever larger runs of the pairs, until an index looks cheaper.
func (a *Answerer) choose(ctx context.Context, b batch, answers *Answers) error {
	totals, d, n := a.env.Graph.Totals, &a.demand, len(b.pairs)
	buildWork := BuildVertexWork*float64(totals.Vertices) + BuildEdgeWork*float64(totals.Edges)
	say := func(method Method, why string, args ...any) {
		answers.Method = method
		answers.Notices = append(answers.Notices, fmt.Sprintf("auto chose %s: ", method)+fmt.Sprintf(why, args...))
	}
	if a.methods.indexBytes() > 0 {
		say(BFL, "there is an index of this graph")
		return a.lookUp(ctx, b, answers)
	}
	for done := 0; done < n; {
		if d.favoursIndex(done, n-done, buildWork) {
			say(BFL, "an index costs less than searches for %s", d.describe(n))
			return a.lookUp(ctx, b.cut(done, n), answers)
		}
		end := min(n, max(4*done, firstSample))
		work, err := a.methods.search(ctx, BiBFS, b.cut(done, end))
		if err != nil {
			return err
		}
		answers.Work += work
		d.searched, d.work, done = d.searched+float64(end-done), d.work+float64(work), end
	}
	say(BiBFS, "an index would not pay for %s", d.describe(n))
	return nil
}

func (d *demand) describe(inHand int) string {
	if between := max(int64(d.usual), int64(d.asked+inHand)); between > int64(inHand) {
		return terminal.Count(between, "pair", "pairs") + " between changes"
	}
	return terminal.Count(int64(inHand), "pair", "pairs")
}
