package graphio

import (
	"io"
	"slices"
	"sync/atomic"
)

// source is an open file, or a member of an archive, that threads take pieces from.
type source struct {
	Input
	index, member int // members count from 1
	path          string
	opener        Opener
	file          io.ReadCloser // nil for a member
	meter         *meter
	content       *decoded
	archive       *archive // that it is a member of
	closers       []func()

	layout layout
	pieces pieces
	home   bool // this worker speaks for the file
	shared bool // other workers read parts of it

	entries atomic.Int64 // of the kind that a header counts
	balance atomic.Uint64
}

// pieces are the rows of one format. Many threads call next at once, until it
// returns false or an error.
type pieces interface {
	next(t *thread) (more bool, _ *Error)
}

func (s *source) isPlainFile() bool { return s.member == 0 && s.Size >= 0 && s.content.verbatim }

func (s *source) place(b block, at int) Place {
	return Place{Input: s.index, Member: s.member, Path: s.path, Offset: b.offset + int64(at), Line: b.lineAt(at)}
}

func (s *source) locate(err *Error, b block, at int) *Error {
	if err != nil {
		err.Place = s.place(b, at)
	}
	return err
}

// unpack peels the compression off.
func (s *source) unpack(raw io.Reader) *Error {
	s.content = plain(raw)
	err := s.content.decompress(func(r io.Reader) io.Reader { return s.meter.limiting(r, &s.meter.unpacked[min(s.member, 1)]) })
	if s.atClose(s.content.close); err != nil {
		return s.locate(s.content.explain(err), block{line: 1}, 0)
	}
	return nil
}

func (s *source) atClose(do func()) { s.closers = append(s.closers, do) }

func (s *source) close() {
	for _, do := range slices.Backward(s.closers) {
		do()
	}
	s.closers = nil
}

// describe says how the source is read.
func (s *source) describe() File {
	l := &s.layout
	f := File{
		Input: s.index, Member: s.member, Path: s.path, Vertices: l.vertices, Format: l.format, Compression: s.content.compression, Encoding: s.content.encoding,
		Header: slices.Clone(l.header), HeaderLine: l.headerAt, Columns: l.columns, Doubts: l.doubts, Undirected: l.undirected,
		Weighted: l.weight >= 0, Spaces: l.spaces, Apart: l.prefixes[0] != "", FirstRow: l.firstRow,
	}
	if s.archive != nil {
		f.Archive = s.archive.kind
	}
	if l.columns > 0 {
		f.From, f.To, f.Weight = l.from+1, l.to+1, l.weight+1
	}
	if l.format.isTable() && !l.vertices {
		f.Delimiter = delimiterName(l.delimiter)
	}
	return f
}
