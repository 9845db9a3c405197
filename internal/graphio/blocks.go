package graphio

import (
	"bytes"
	"errors"
	"io"
	"slices"
)

// block is a run of whole records.
type block struct {
	text   []byte
	offset int64
	line   int64 // of its start, or 0 where earlier lines were not counted
	vertex int64 // how many lines of a METIS file came before
}

// blockStream cuts text that can only be read in turn.
type blockStream struct {
	text   *decoded
	offset int64 // of the next block
	line   int64
	carry  []byte // read from text, but not yet in a block
	err    error  // why text ended
	spent  bool
}

// next reads a block of about so many bytes into buf. It returns false when there
// are no more, and then an error is at the start of the block.
func (s *blockStream) next(buf *[]byte, size int, d dialect) (block, bool, *Error) {
	if s.spent {
		return block{}, false, nil
	}
	text, end := (*buf)[:0], 0
	text = append(text, s.carry...)
	for want := size; end == 0; want = min(2*len(text), maxLine+1) {
		for s.err == nil && len(text) < want {
			var n int
			text = slices.Grow(text, want-len(text))
			n, s.err = s.text.Read(text[len(text):want])
			text = text[:len(text)+n]
		}
		if end = d.wholeRecords(text); s.err != nil || len(text) > maxLine {
			break
		}
	}
	if *buf = text; errors.Is(s.err, io.EOF) {
		end = len(text)
	}
	b := block{text: text[:end], offset: s.offset, line: s.line}
	if s.spent = end == 0; s.spent {
		switch {
		case s.err == nil:
			return b, false, lineTooLong()
		case errors.Is(s.err, io.EOF):
			return b, false, nil
		}
		return b, false, s.text.explain(s.err)
	}
	s.carry = append(s.carry[:0], text[end:]...)
	s.offset, s.line = b.offset+int64(end), b.lineAt(end)
	return b, true, nil
}

func (b block) lineAt(at int) int64 {
	if b.line == 0 {
		return 0
	}
	return b.line + int64(bytes.Count(b.text[:at], []byte{'\n'}))
}

// unread puts the end of the latest block back, from at on.
func (s *blockStream) unread(b block, at int) {
	s.carry = slices.Concat(b.text[at:], s.carry)
	s.offset, s.line = b.offset+int64(at), b.lineAt(at)
}

// blockRange cuts a range of a file, whose stretches threads read side by side. Each
// hands the unfinished record at the end of its stretch to the next.
type blockRange struct {
	file        io.ReaderAt
	offset, end int64
	handover    chan []byte // closed after a failure
}

// stretch is one thread's turn.
type stretch struct {
	lo, hi  int64
	in, out chan []byte
}

func newBlockRange(file io.ReaderAt, lo, hi int64) *blockRange {
	r := &blockRange{file: file, offset: lo, end: hi, handover: make(chan []byte, 1)}
	r.handover <- nil
	return r
}

// take needs a lock. The stretch must then be read, or later ones would wait for ever.
func (r *blockRange) take(size int) stretch {
	s := stretch{r.offset, min(r.offset+int64(size), r.end), r.handover, make(chan []byte, 1)}
	if s.lo < s.hi {
		r.offset, r.handover = s.hi, s.out
	}
	return s
}

func (r *blockRange) read(s stretch, buf *[]byte, d dialect) (block, bool, *Error) {
	if s.lo >= s.hi {
		return block{}, false, nil
	}
	defer close(s.out)
	const headroom = 4 << 10
	size := headroom + int(s.hi-s.lo)
	*buf = slices.Grow((*buf)[:0], size)[:size]
	_, err := r.file.ReadAt((*buf)[headroom:], s.lo)
	quoted := bytes.IndexByte((*buf)[headroom:], '"') >= 0 // before the wait, which is in turn
	carry, ok := <-s.in
	b := block{offset: s.lo - int64(len(carry))}
	switch {
	case !ok:
		return b, false, nil
	case err != nil:
		return b, false, readError(err)
	case len(carry) > headroom:
		b.text = append(carry, (*buf)[headroom:]...) //nolint:gocritic // the carry is this thread's now
	default:
		b.text = (*buf)[headroom-len(carry):]
		copy(b.text, carry)
	}
	if b.offset == 0 {
		b.line = 1 // countLines would take its start for the whole file
	}
	end := len(b.text)
	switch {
	case s.hi == r.end:
	case bytes.IndexByte((*buf)[headroom:], '\n') < 0:
		end = 0
	default:
		d.quotes = d.quotes && (quoted || bytes.IndexByte(carry, '"') >= 0)
		end = d.wholeRecords(b.text)
	}
	if end == 0 && len(b.text) > maxLine {
		return b, false, lineTooLong()
	}
	if carry = b.text[end:]; end > 0 || len(b.text) <= size {
		carry = bytes.Clone(carry)
	}
	s.out <- carry
	b.text = b.text[:end]
	return b, true, nil
}

func readError(err error) *Error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return problem("the file shrank while it was read", "run again once nothing writes to it")
	}
	return fileError("", err)
}
