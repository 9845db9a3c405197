package graphio

import (
	"context"
	"sync/atomic"

	"github.com/freshet-graph/freshet/internal/ident"
)

// Pair is one row of a file of pairs.
type Pair struct {
	From, To ident.ID
	Place    Place
}

// ReadPairs hands over the rows of the inputs in their order, repeats included.
// They are read as edge lists are, and bad input is an error.
func ReadPairs(ctx context.Context, inputs []Input, open Opener, o Options, each func(Pair) error) (Summary, error) {
	o.pairs, o.Undirected, o.Weighted, o.Timed = true, true, false, false
	r := Reader{Inputs: inputs, Open: open, Options: o, Workers: 1, Threads: 1, Progress: new(atomic.Int64)}
	summary, err := r.Read(ctx, func(_ int, b *Batch) error {
		words := b.Words
		next := func() ident.ID {
			var word []byte
			word, words = CutWord(words)
			if n, isInt := ident.ParseInt(word); isInt {
				return ident.Int(n)
			}
			return ident.Text(string(word))
		}
		for _, place := range b.places {
			if err := each(Pair{next(), next(), place}); err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil {
		err = summary.Check()
	}
	return summary, err
}
