package graphio

import (
	"bytes"
	"io"
	"sync"
)

// peekedPipes holds, by path, the pipes of this process whose start has been read.
// OpenLocal gives that start again.
var peekedPipes sync.Map

type peekedPipe struct {
	head *bytes.Buffer
	rest io.ReadCloser
}

func (p peekedPipe) whole() io.ReadCloser {
	return struct {
		io.Reader
		io.Closer
	}{io.MultiReader(p.head, p.rest), p.rest}
}

// peekAtPipe opens the first megabytes of a local pipe, without using them up.
func peekAtPipe(in Input, _ int64) (io.ReadCloser, error) {
	pipe, err := OpenLocal(in, 0)
	if err != nil {
		return nil, err
	}
	peeked := peekedPipe{new(bytes.Buffer), pipe}
	peekedPipes.Store(in.Path, peeked)
	return io.NopCloser(io.TeeReader(io.LimitReader(pipe, 4<<20), peeked.head)), nil
}
