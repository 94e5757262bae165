package dump

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

// readSifted describes each row or error. A row that was passed over is "passed".
func readSifted(text string, unwanted func([]string) bool) (rows []string) {
	table := must(Table(iotest.HalfReader(strings.NewReader(text)), []Column{{Name: "id"}, {Name: "note"}, {Name: "day", Date: true}}))
	if unwanted != nil {
		table.PassOver(unwanted)
	}
	for {
		cells, err := table.Next()
		_, malformed := errors.AsType[*RowError](err)
		switch {
		case errors.Is(err, io.EOF):
			return rows
		case err != nil && !malformed:
			return append(rows, err.Error())
		case err != nil:
			rows = append(rows, err.Error())
		case cells == nil:
			rows = append(rows, "passed")
		default:
			rows = append(rows, strings.Join(cells, "|"))
		}
	}
}

// Every row keeps its place, since that is how an import resumes, and every error its line.
func TestPassingOverChangesNothingButUnwantedRows(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	pick := func(among ...string) string { return among[random.IntN(len(among))] }
	passed := 0
	for range 300 {
		separator, newline := pick(",", ";", "\t"), pick("\n", "\r\n", "\r")
		text := "id,note,day\n"
		for range 40 {
			text += pick(fmt.Sprint(pick("no", "no", `"no"`, "yes", `"yes"`, " no", ""), ",",
				pick("a", "a", "", `"a,b"`, `"a ""b"""`, `a"b`, `"a"b`, ` "a"`, "\"a\nno,a,2020\nb\"", "a,b", strings.Repeat("x", 9000)), ",",
				pick("2020", "2020-01-02", `"2020-01"`, "", "13/01/2020", "02/01/2020")), "no,a,2020", pick("", "no", "id,note,day", "no,a,2020,")) + "\n"
		}
		text = strings.NewReplacer(",", separator, "\n", newline).Replace(text + pick("", "no,a,2020", `no,"a`))
		all, sifted := readSifted(text, nil), readSifted(text, func(cells []string) bool { return cells[0] == "no" })
		if !slices.EqualFunc(all, sifted, func(row, seen string) bool { return seen == row || seen == "passed" && strings.HasPrefix(row, "no|") }) {
			t.Fatalf("%.40q\nare sifted to\n%.40q", all, sifted)
		}
		passed += strings.Count(strings.Join(sifted, " "), "passed")
	}
	if passed < 1000 {
		t.Errorf("only %d rows were passed over", passed)
	}
}
