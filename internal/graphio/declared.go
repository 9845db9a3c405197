package graphio

import (
	"bytes"
	"fmt"
	"strconv"

	"github.com/freshet-graph/freshet/internal/ident"
)

// declared is what the head of a file says of its graph.
type declared struct {
	first   int64    // the least vertex
	ends    [2]int64 // how many vertices may be sources, and targets
	entries int64
	what    string // the entries are
	implied bool   // the rows need not name every vertex
}

// declaredCounts reads a line of counts.
func declaredCounts(line []byte, least, most int, want string) (counts []int64, _ *Error) {
	for _, field := range bytes.Fields(line) {
		n, err := strconv.ParseUint(string(field), 10, 64)
		if len(bytes.Trim(field, "0123456789")) > 0 || len(counts) == most {
			counts = nil
			break
		}
		if err != nil || n > MaxDeclared {
			return nil, problem(fmt.Sprintf("the header declares a count of %s, and the limit is 2^40", excerpt(field)), "correct the header")
		}
		counts = append(counts, int64(n))
	}
	if len(counts) < least {
		return nil, problem(fmt.Sprintf("expected %s: %s", want, excerpt(line)), "correct the header, or name the format with --format")
	}
	return counts, nil
}

func (d *declared) holds(end int, id int64) bool { return uint64(id-d.first) < uint64(d.ends[end]) }

// checkEnd checks the source (0) or the target (1) of an edge.
func (l *layout) checkEnd(id []byte, end, column int) *Error {
	n, isInt := ident.ParseInt(id)
	switch d := l.declared; {
	case d != nil && (!isInt || !d.holds(end, n)):
		return badRow(fmt.Sprintf("%s is not among the vertices %d to %d that the header declares", excerpt(id), d.first, d.first+d.ends[end]-1), "correct the row or the header")
	case isInt:
		return nil
	}
	return checkID(id, column)
}

// refuseExtras is for a format with no columns to choose from.
func (l *layout) refuseExtras(o Options) *Error {
	switch {
	case o.Timed:
		return problem("the "+string(l.format)+" format has no times", "--window needs an edge list with a column of them")
	case o.From != "" || o.To != "" || o.Weight != "" && o.Weighted:
		return problem("the "+string(l.format)+" format has no columns to choose from", "leave out --from, --to and --weight, or pass --format edges")
	case o.Weighted && l.weight < 0:
		return problem("this "+string(l.format)+" file has no weights", "give an edge list with a column for --weight, "+countHops)
	}
	l.weighted = o.Weighted
	return nil
}
