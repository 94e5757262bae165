package transform

import (
	"encoding/binary"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5/pgtype"
)

// MaxShortText is the longest value, in bytes, of an indexed text column.
const MaxShortText = 1000

// Column declares one column and how an item fills it. A value that its type cannot hold becomes NULL and is reported.
type Column struct {
	Name string
	Type string // as PostgreSQL's format_type spells it
	// From says, for messages, where in the record the value is found. It may be empty.
	From  string
	write func(buf []byte, item *Item) []byte
}

// Type is a PostgreSQL type that holds Go values of type T.
type Type[T any] struct {
	name   string
	holds  func(T) bool // nil: every value
	encode func([]byte, T) []byte
}

// The column types.
var (
	TextType = Type[string]{"text", nil, func(buf []byte, v string) []byte { return append(buf, Clean(v)...) }}
	// ShortTextType is text for an indexed column.
	ShortTextType = Type[string]{"text", func(v string) bool { return len(v) <= MaxShortText }, TextType.encode}
	TextsType     = Type[[]string]{"text[]", nil, encodeTexts}
	IntType       = Type[int64]{"integer", func(v int64) bool { return v == int64(int32(v)) }, appendInt32[int64]}
	BigIntType    = Type[int64]{"bigint", nil, appendInt64}
	FloatType     = Type[float64]{"double precision", nil, func(buf []byte, v float64) []byte {
		return binary.BigEndian.AppendUint64(buf, math.Float64bits(v))
	}}
	// NumericType stores the shortest decimal that names the value: exact for any amount of up to 15 digits.
	NumericType = Type[float64]{"numeric", func(v float64) bool { return math.Abs(v) < 1e18 }, encodeNumeric}
	BoolType    = Type[bool]{"boolean", nil, func(buf []byte, v bool) []byte {
		if v {
			return append(buf, 1)
		}
		return append(buf, 0)
	}}
	// DateType stores the day that the time has in its own zone.
	DateType = Type[time.Time]{"date", inCalendar, func(buf []byte, v time.Time) []byte {
		day := time.Date(v.Year(), v.Month(), v.Day(), 0, 0, 0, 0, time.UTC)
		return appendInt32(buf, (day.Unix()-postgresEpoch)/(24*60*60))
	}}
	TimeType = Type[time.Time]{"timestamp with time zone", inCalendar, func(buf []byte, v time.Time) []byte {
		return appendInt64(buf, v.UnixMicro()-postgresEpoch*1e6)
	}}
	IntervalType = Type[Interval]{"interval", nil, func(buf []byte, v Interval) []byte {
		return appendInt32(appendInt32(appendInt64(buf, 0), v.Days), v.Months)
	}}
)

// cleanText is TextType for text straight from a node, which has been cleaned already.
var cleanText = Type[string]{"text", nil, func(buf []byte, v string) []byte { return append(buf, v...) }}

// Interval is a signed span of calendar months and days.
type Interval struct{ Months, Days int32 }

const postgresEpoch = 946684800 // 2000-01-01, in Unix seconds

func inCalendar(t time.Time) bool { return t.Year() >= 1 && t.Year() <= 9999 }

// Field is a column read from the node at path. The empty path is the item itself.
func Field[T any](name string, typ Type[T], path string, read func(Node) (T, bool)) Column {
	parsed := ParsePath(path)
	var firstStep uint64
	if len(parsed) > 0 {
		firstStep = nameBit(parsed[0])
	}
	return Column{name, typ.name, path, func(buf []byte, item *Item) []byte {
		if item.lacks(firstStep) {
			return appendNull(buf)
		}
		node := parsed.From(item.Node)
		if !node.Exists() {
			return appendNull(buf)
		}
		value, ok := read(node)
		if ok && typ.holds != nil && !typ.holds(value) {
			node.Unusable()
			ok = false
		}
		return typ.appendField(buf, value, ok)
	}}
}

// Computed is a column worked out from the whole item.
func Computed[T any](name string, typ Type[T], compute func(*Item) (T, bool)) Column {
	return Column{name, typ.name, "", func(buf []byte, item *Item) []byte {
		value, ok := compute(item)
		return typ.appendField(buf, value, ok && (typ.holds == nil || typ.holds(value)))
	}}
}

// Text is a text column.
func Text(name, path string) Column { return Field(name, cleanText, path, Node.Text) }

// ShortText is a text column that has an index.
func ShortText(name, path string) Column { return Field(name, ShortTextType, path, Node.Text) }

// Texts is a text[] column. An empty list is NULL.
func Texts(name, path string) Column { return Field(name, TextsType, path, Node.Texts) }

// Int is an integer column.
func Int(name, path string) Column { return Field(name, IntType, path, Node.Int) }

// BigInt is a bigint column.
func BigInt(name, path string) Column { return Field(name, BigIntType, path, Node.Int) }

// Float is a double precision column.
func Float(name, path string) Column { return Field(name, FloatType, path, Node.Float) }

// Numeric is a numeric column, for money.
func Numeric(name, path string) Column { return Field(name, NumericType, path, Node.Float) }

// Bool is a boolean column.
func Bool(name, path string) Column { return Field(name, BoolType, path, Node.Bool) }

// Identifier is a text column in the spelling that normalise gives, such as ident.ORCID.
func Identifier(name, path string, normalise func(string) (string, bool)) Column {
	return Field(name, ShortTextType, path, func(n Node) (string, bool) { return Parse(n, normalise) })
}

// Position is the item's 1-based place in its list.
func Position(name string) Column {
	return Computed(name, IntType, func(it *Item) (int64, bool) { return int64(it.Position), true })
}

// Label is the name that the item was found under.
func Label(name string) Column {
	return Computed(name, TextType, func(it *Item) (string, bool) { return it.Label, true })
}

// IsNested is true when the record is a copy found inside another record.
func IsNested(name string) Column {
	return Computed(name, BoolType, func(it *Item) (bool, bool) { return it.Raw.Nested, true })
}

// Up reads a column from the item's parent.
func Up(column Column) Column {
	return Column{column.Name, column.Type, column.From, func(buf []byte, item *Item) []byte { return column.write(buf, item.Parent) }}
}

// Columns joins groups of columns into one list.
func Columns(groups ...[]Column) []Column { return slices.Concat(groups...) }

// Texts reads a list of strings, blank ones left out. An empty list is missing.
func (n Node) Texts() ([]string, bool) {
	var texts []string
	for _, element := range n.Elements() {
		if text, ok := element.Text(); ok {
			texts = append(texts, text)
		}
	}
	return texts, len(texts) > 0
}

func (t *Type[T]) appendField(buf []byte, value T, present bool) []byte {
	if !present {
		return appendNull(buf)
	}
	buf, start := openField(buf)
	return closeField(t.encode(buf, value), start)
}

func appendNull(buf []byte) []byte { return append(buf, 0xff, 0xff, 0xff, 0xff) }

func openField(buf []byte) ([]byte, int) { return append(buf, 0, 0, 0, 0), len(buf) + 4 }

func closeField(buf []byte, start int) []byte {
	binary.BigEndian.PutUint32(buf[start-4:], uint32(len(buf)-start))
	return buf
}

func appendInt32[T int | int32 | int64](buf []byte, v T) []byte {
	return binary.BigEndian.AppendUint32(buf, uint32(v))
}

func appendInt64(buf []byte, v int64) []byte { return binary.BigEndian.AppendUint64(buf, uint64(v)) }

func encodeTexts(buf []byte, texts []string) []byte {
	// One dimension, no NULLs, the element type, the length, the first subscript.
	for _, word := range [...]int{1, 0, pgtype.TextOID, len(texts), 1} {
		buf = appendInt32(buf, word)
	}
	for _, text := range texts {
		buf = TextType.appendField(buf, text, true)
	}
	return buf
}

func encodeNumeric(buf []byte, v float64) []byte {
	// Neither step can fail on the decimal form of a finite number.
	var number pgtype.Numeric
	_ = number.Scan(strconv.FormatFloat(v, 'f', -1, 64))
	buf, _ = pgtype.NumericCodec{}.PlanEncode(nil, pgtype.NumericOID, pgtype.BinaryFormatCode, number).Encode(number, buf)
	return buf
}
