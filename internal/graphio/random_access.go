package graphio

import (
	"errors"
	"io"
	"io/fs"
	"os"
)

// streamAt reads a remote file at any offset, for one goroutine. A read that starts
// where the last one ended needs no new request.
type streamAt struct {
	open   Opener
	in     Input
	body   io.ReadCloser
	offset int64
}

func (s *streamAt) ReadAt(p []byte, offset int64) (n int, err error) {
	if len(p) == 0 {
		return 0, nil
	}
	if offset < 0 || offset >= s.in.Size {
		return 0, io.EOF
	}
	if s.body == nil || offset != s.offset {
		s.close()
		body, err := s.open(s.in, offset)
		if err != nil {
			return 0, err
		}
		s.body = body
	}
	n, err = io.ReadFull(s.body, p[:min(int64(len(p)), s.in.Size-offset)])
	if s.offset = offset + int64(n); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return n, readError(err)
	} else if err == nil && n < len(p) {
		err = io.EOF
	}
	return n, err
}

func (s *streamAt) section(lo, hi int64) io.Reader { return io.NewSectionReader(s, lo, hi-lo) }

func (s *streamAt) close() {
	if s.body != nil {
		_ = s.body.Close() // it was only read
	}
	s.body = nil
}

// randomAccess is the content of a file whose format has an index.
type randomAccess struct {
	size int64
	// view returns a reader for one goroutine.
	view func() (_ io.ReaderAt, done func())
}

// randomAccess copies content that is piped or compressed to a temporary file.
func (s *source) randomAccess() (randomAccess, *Error) {
	shared := func(at io.ReaderAt) func() (io.ReaderAt, func()) {
		return func() (io.ReaderAt, func()) { return at, func() {} }
	}
	if at, ok := s.file.(io.ReaderAt); ok && s.isPlainFile() {
		return randomAccess{s.Size, shared(at)}, nil
	} else if s.isPlainFile() {
		return randomAccess{s.Size, func() (io.ReaderAt, func()) {
			r := &streamAt{open: s.opener, in: s.Input}
			return r, r.close
		}}, nil
	}
	cannotHold := func(err error) *Error {
		return problem("cannot hold a temporary copy: "+rootCause(err), "set TMPDIR to a folder with room, or name the file itself, unpacked")
	}
	file, err := os.CreateTemp("", "freshet-input")
	if err != nil {
		return randomAccess{}, cannotHold(err)
	}
	_ = os.Remove(file.Name()) // now, where an open file can be
	s.atClose(func() { _, _ = file.Close(), os.Remove(file.Name()) })
	size, err := io.Copy(file, struct{ io.Reader }{s.content})
	if failed, ok := errors.AsType[*fs.PathError](err); ok && failed.Path == file.Name() {
		return randomAccess{}, cannotHold(err)
	} else if err != nil {
		return randomAccess{}, s.content.explain(err)
	}
	return randomAccess{size, shared(file)}, nil
}
