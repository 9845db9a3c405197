package graphio

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"slices"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// parquetColumn reads one column of a row group, a run of rows at a time.
type parquetColumn struct {
	at      io.ReaderAt
	name    string
	logical format.LogicalTypeValue
	integer bool // signed, with no other meaning
	pages   parquet.Pages
	page    parquet.Page
	used    int                 // rows of the page
	reader  parquet.ValueReader // nil if the page is all integers

	// The run is in ints if the page is all integers, and otherwise in values.
	ints    []int64
	values  []parquet.Value
	widened []int64
	text    []byte
}

// ready returns how many of the next rows, at most n, are in one page.
func (c *parquetColumn) ready(p *parquetFile, group, column, n int) (int, *Error) {
	if leaf := p.leaves[column]; c.pages == nil {
		if size := p.file.Metadata().RowGroups[group].Columns[leaf.Index()].MetaData; size.TotalUncompressedSize > freeBytes+maxExpansion*size.TotalCompressedSize {
			return 0, expandsTooFar()
		} else if size.Codec == format.Lz4 || size.Codec == format.LZO {
			return 0, problem(fmt.Sprintf("Parquet's old %s compression cannot be read", size.Codec), "save it with snappy, zstd, gzip, brotli or lz4_raw")
		}
		c.name, c.pages = p.layout.header[column], p.file.RowGroups()[group].ColumnChunks()[leaf.Index()].(*parquet.FileColumnChunk).PagesFrom(c.at)
		if logical := leaf.Type().LogicalType(); logical != nil {
			c.logical = logical.Value
		}
		kind := leaf.Type().Kind()
		sized, isSized := c.logical.(*format.IntType)
		c.integer = (kind == parquet.Int32 || kind == parquet.Int64) && (c.logical == nil || isSized && sized.IsSigned)
	}
	for c.page == nil || c.used == int(c.page.NumValues()) {
		parquet.Release(c.page)
		var err error
		if c.page, err = c.pages.ReadPage(); err != nil {
			c.page = nil
			return 0, damagedParquet(err)
		}
		if c.used, c.reader = 0, nil; !c.integer || c.page.NumNulls() > 0 {
			c.reader = c.page.Values()
		}
	}
	return min(n, int(c.page.NumValues())-c.used), nil
}

// take makes the next n rows the run.
func (c *parquetColumn) take(n int) *Error {
	lo := c.used
	if c.used += n; c.reader != nil {
		c.ints, c.values = nil, slices.Grow(c.values[:0], n)[:n]
		for got := 0; got < n; {
			more, err := c.reader.ReadValues(c.values[got:])
			if got += more; got < n && (err != nil || more == 0) {
				return damagedParquet(errors.Join(err, io.ErrUnexpectedEOF))
			}
		}
		return nil
	}
	data := c.page.Data()
	c.widened = slices.Grow(c.widened[:0], n)[:n]
	switch c.ints = c.widened; {
	case c.page.Dictionary() != nil:
		if words := c.page.Dictionary().Page().Data(); c.page.Type().Kind() == parquet.Int32 {
			lookUp(c.ints, data.Int32(), lo, words.Int32())
		} else {
			lookUp(c.ints, data.Int32(), lo, words.Int64())
		}
	case c.page.Type().Kind() == parquet.Int32:
		for i, n := range slices.Clip(data.Int32())[lo:c.used] {
			c.ints[i] = int64(n)
		}
	default:
		c.ints = slices.Clip(data.Int64())[lo:c.used]
	}
	return nil
}

func lookUp[T int32 | int64](ints []int64, indexes []int32, lo int, dictionary []T) {
	for i, index := range slices.Clip(indexes)[lo : lo+len(ints)] {
		ints[i] = int64(dictionary[index])
	}
}

func (c *parquetColumn) close() {
	if parquet.Release(c.page); c.pages != nil {
		_ = c.pages.Close() // they were only read
	}
}

// spelled returns a value as text, which is empty for a null, and valid until the next.
func (c *parquetColumn) spelled(i int) ([]byte, *Error) {
	if c.ints != nil {
		c.text = strconv.AppendInt(c.text[:0], c.ints[i], 10)
		return c.text, nil
	}
	v, text := c.values[i], c.text[:0]
	decimal, isDecimal := c.logical.(*format.DecimalType)
	_, isUUID := c.logical.(*format.UUIDType)
	_, isSized := c.logical.(*format.IntType)
	switch kind := v.Kind(); {
	case v.IsNull():
	case isDecimal && decimal.Scale >= 0 && decimal.Scale <= 100 && (kind == parquet.Int32 || kind == parquet.Int64 || len(v.ByteArray()) <= 64):
		text = append(text, decimalOf(v, decimal.Scale)...)
	case isUUID && len(v.ByteArray()) == 16:
		b := v.ByteArray()
		text = fmt.Appendf(text, "%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
	case (kind == parquet.ByteArray || kind == parquet.FixedLenByteArray && c.logical == nil) && !isDecimal:
		if !utf8.Valid(v.ByteArray()) || slices.Contains(v.ByteArray(), 0) {
			return nil, badRow(fmt.Sprintf("%.40q holds bytes that are not text: %s", c.name, excerpt(v.ByteArray())), "cast the column to text, as with hex()")
		}
		return v.ByteArray(), nil
	case c.integer:
		text = strconv.AppendInt(text, v.Int64(), 10)
	case isSized && kind == parquet.Int32:
		text = strconv.AppendUint(text, uint64(v.Uint32()), 10)
	case isSized:
		text = strconv.AppendUint(text, v.Uint64(), 10)
	case kind == parquet.Double || kind == parquet.Float:
		text = strconv.AppendFloat(text, floatOf(v), 'f', -1, 64)
	default:
		return nil, problem(fmt.Sprintf("the column %.40q holds %s, not integers or text", c.name, c.page.Type()), "name other columns with --from, --to, --weight or --time")
	}
	c.text = text
	return text, nil
}

func floatOf(v parquet.Value) float64 {
	if v.Kind() == parquet.Float {
		return float64(v.Float())
	}
	return v.Double()
}

func decimalOf(v parquet.Value, scale int32) string {
	n := big.NewInt(v.Int64())
	if v.Kind() != parquet.Int32 && v.Kind() != parquet.Int64 {
		b := v.ByteArray()
		if n.SetBytes(b); len(b) > 0 && b[0] >= 0x80 {
			n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
		}
	}
	return new(big.Rat).SetFrac(n, new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale)), nil)).FloatString(int(scale))
}

func (c *parquetColumn) isFloat(i int) bool {
	return c.ints == nil && !c.values[i].IsNull() && (c.values[i].Kind() == parquet.Double || c.values[i].Kind() == parquet.Float)
}

// id takes a whole float for an integer, because pandas makes floats of a column
// with a gap. One so large that it may have been rounded is refused.
func (c *parquetColumn) id(i int) ([]byte, *Error) {
	if c.isFloat(i) {
		x, exact := floatOf(c.values[i]), float64(1<<53)
		if c.values[i].Kind() == parquet.Float {
			exact = 1 << 24
		}
		if x != math.Trunc(x) || math.Abs(x) >= exact {
			return nil, badRow(fmt.Sprintf("%.40q holds the float %v, which is not an exact id", c.name, x), "save ids as integers or text")
		}
	}
	return c.spelled(i)
}

func (c *parquetColumn) weight(i int) (float64, *Error) {
	if c.ints != nil {
		return checkWeight(float64(c.ints[i]))
	} else if c.isFloat(i) {
		return checkWeight(floatOf(c.values[i]))
	}
	text, err := c.spelled(i)
	if err != nil {
		return 0, err
	}
	return parseWeight(text, 0)
}

func (c *parquetColumn) time(i int, l *layout, times *timeParser) (Time, *Error) {
	if c.ints == nil && !c.values[i].IsNull() {
		const secondsADay, julianEpoch = 86400, 2440588
		v := c.values[i]
		date := func(seconds, nanoseconds int64) (Time, *Error) {
			t := time.Unix(seconds, nanoseconds)
			return Time{t.Unix(), int32(t.Nanosecond()), true}, nil
		}
		switch logical := c.logical.(type) {
		case *format.DateType:
			return date(v.Int64()*secondsADay, 0)
		case *format.TimestampType:
			if logical.Unit.Value != nil {
				unit := int64(logical.Unit.Value.Duration())
				return date(v.Int64()/(1e9/unit), v.Int64()%(1e9/unit)*unit)
			}
		}
		if v.Kind() == parquet.Int96 { // as Spark writes times by default
			b := v.Bytes()
			return date((int64(int32(binary.LittleEndian.Uint32(b[8:])))-julianEpoch)*secondsADay, int64(binary.LittleEndian.Uint64(b)))
		}
	}
	text, err := c.spelled(i)
	if err != nil {
		return Time{}, err
	}
	return times.parseText(l, string(text))
}
