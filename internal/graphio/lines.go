package graphio

import (
	"bufio"
	"errors"
	"io"
	"strings"
	"sync/atomic"
)

var errEnough = errors.New("no more lines are wanted")

// eachLine hands over each line as soon as it is in, as UTF-8 if it can be.
func eachLine(in Input, open Opener, do func(line []byte, at Place) (more bool, _ *Error)) error {
	at := Place{Path: in.name()}
	locate := func(err *Error) error { err.Place = at; return err }
	file, err := open(in, 0)
	if err != nil {
		return locate(fileError("", err))
	}
	defer func() { _ = file.Close() }()
	text, failure := decodeAsItArrives(file, in.Size < 0)
	defer text.close()
	if at.Line = 1; failure != nil {
		return locate(failure)
	}
	for line := []byte(nil); err == nil; at.Line++ {
		for line, err = line[:0], bufio.ErrBufferFull; errors.Is(err, bufio.ErrBufferFull); {
			var part []byte
			part, err = text.ReadSlice('\n')
			if line = append(line, part...); len(line) > maxLine {
				return locate(lineTooLong())
			}
		}
		if err != nil && !errors.Is(err, io.EOF) {
			return locate(text.explain(err))
		}
		bare, _ := cutLine(line)
		bare, _ = recode(bare, text.strictUTF8)
		if more, failure := do(bare, at); failure != nil {
			return failure
		} else if !more {
			return errEnough
		}
	}
	return nil
}

// decodeAsItArrives does not wait for more of a pipe that starts as plain text.
func decodeAsItArrives(r io.Reader, pipe bool) (*decoded, *Error) {
	m := &meter{progress: new(atomic.Int64)}
	d := plain(m.counting(r))
	if first, err := d.Peek(1); pipe && err == nil && strings.IndexByte("\x1f\x28BP\xfd\xfe\xff", first[0]) < 0 {
		return d, nil
	}
	if err := d.decompress(func(r io.Reader) io.Reader { return m.limiting(r, &m.unpacked[0]) }); err != nil {
		return d, d.explain(err)
	}
	if archiveKind(d.head()) != "" || hasPrefix(d.head(), parquetMagic) {
		return d, problem("changes cannot be read from an archive or from Parquet", "give a text file, which may be compressed")
	}
	return d, d.asText()
}
