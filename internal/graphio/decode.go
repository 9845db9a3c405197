package graphio

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

// decoded is the content of an input, under its compression and its encoding.
type decoded struct {
	*bufio.Reader
	compression string
	encoding    string
	strictUTF8  bool // its start proves it UTF-8, so other bytes are damage
	verbatim    bool // offsets in the text are offsets in the file
	close       func()
}

const headSize = 64 << 10

func plain(r io.Reader) *decoded {
	return &decoded{Reader: bufio.NewReaderSize(&stickyReader{r: r}, headSize), compression: "none", encoding: "UTF-8", verbatim: true, close: func() {}}
}

// decompress judges by content alone. limit wraps what unpacks.
func (d *decoded) decompress(limit func(io.Reader) io.Reader) (err error) {
	var r io.Reader
	switch magic := d.head(); {
	case hasPrefix(magic, "\x1f\x8b"):
		d.compression = "gzip"
		r, err = gzip.NewReader(d.Reader)
	case isZstd(magic):
		d.compression = "zstd"
		var z *zstd.Decoder
		if z, err = zstd.NewReader(d.Reader, zstd.WithDecoderMaxWindow(1<<31)); err == nil {
			r, d.close = z, z.Close
		}
	case hasPrefix(magic, "\xfd7zXZ"):
		d.compression = "xz"
		r, err = newXZReader(d.Reader)
	case len(magic) >= 10 && hasPrefix(magic, "BZh") && (hasPrefix(magic[4:], "1AY&SY") || hasPrefix(magic[4:], "\x17\x72\x45\x38\x50\x90")):
		d.compression, r = "bzip2", bzip2.NewReader(d.Reader)
	default:
		return nil
	}
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	} else if err == nil {
		d.wrap(limit(r))
	}
	return err
}

// newXZReader also demands that the footer was the last thing read, because the library
// takes a file that ends in the header of a block for a whole one.
func newXZReader(packed io.Reader) (io.Reader, error) {
	const footerSize = 12
	ended := false
	r, err := xz.NewReader(readerFunc(func(p []byte) (int, error) {
		if len(p) != footerSize {
			n, err := packed.Read(p)
			ended = ended && len(bytes.Trim(p[:n], "\x00")) == 0 // padding may follow
			return n, err
		}
		n, err := io.ReadFull(packed, p)
		ended = n == footerSize && hasPrefix(p[n-2:], "YZ") || ended && n == 0
		return n, err
	}))
	return readerFunc(func(p []byte) (int, error) {
		n, err := r.Read(p)
		if errors.Is(err, io.EOF) && !ended {
			err = io.ErrUnexpectedEOF
		}
		return n, err
	}), err
}

func hasPrefix(b []byte, prefix string) bool {
	return len(b) >= len(prefix) && string(b[:len(prefix)]) == prefix
}

func (d *decoded) wrap(r io.Reader) {
	d.Reader = bufio.NewReaderSize(&stickyReader{r: r}, headSize)
	d.verbatim = false
}

func (d *decoded) head() []byte {
	head, _ := d.Peek(headSize) // the error comes again with the next read
	return head
}

// explain words an error met while reading the content.
func (d *decoded) explain(err error) *Error {
	if known, ok := errors.AsType[*Error](err); ok {
		return problem(known.Cause, known.Fix)
	}
	if _, ok := errors.AsType[*fs.PathError](err); ok || d.compression == "none" {
		return fileError("", err)
	}
	return damaged(d.compression, err)
}

func damaged(kind string, err error) *Error {
	if known, ok := errors.AsType[*Error](err); ok {
		return problem(known.Cause, known.Fix)
	}
	const fix = "download or compress the file again"
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return problem(fmt.Sprintf("the %s data is truncated", kind), fix)
	}
	return problem(fmt.Sprintf("the %s data is damaged: %.200q", kind, err.Error()), fix)
}

// isZstd also accepts the skippable frame that pzstd puts first.
func isZstd(magic []byte) bool {
	return len(magic) >= 4 && (string(magic[:4]) == "\x28\xb5\x2f\xfd" || magic[0]&0xf0 == 0x50 && string(magic[1:4]) == "\x2a\x4d\x18")
}

// stickyReader repeats its first error, which bufio reports only once.
type stickyReader struct {
	r   io.Reader
	err error
}

func (s *stickyReader) Read(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.r.Read(p)
	}
	return n, s.err
}
