package query

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgtype"

	"harvester/internal/usage"
)

// Statement is a query, and the values of its parameters.
type Statement struct {
	SQL    string
	params []param
}

type param struct{ name, value string }

var (
	// paramsBlock is the opening `WITH params AS (SELECT` of a worked question, and its lines up to the closing bracket.
	paramsBlock = regexp.MustCompile(`(?ims)^\s*WITH params AS (?:(?:NOT )?MATERIALIZED )?\(\s*SELECT[ \t]*\n(.*?)^\s*\)`)
	// paramLine is a default and its name, before any comment.
	paramLine = regexp.MustCompile(`(?im)^[ \t]*((?:[^-\n]|-[^-\n])+?) +AS +(\w+)[ \t]*,?[ \t]*(?:--.*)?$`)
)

// Bind gives values to those of the query's params block that assignments such as days=60 name. The values go to the
// server apart from the text. An empty one is NULL.
func Bind(sql string, assignments []string) (Statement, error) {
	statement := Statement{SQL: sql}
	for _, assignment := range assignments {
		name, value, ok := strings.Cut(assignment, "=")
		if !ok {
			return statement, fmt.Errorf("--param takes NAME=VALUE, not %q", assignment)
		}
		if err := statement.bind(param{strings.ToLower(strings.TrimSpace(name)), strings.TrimSpace(value)}); err != nil {
			return statement, fmt.Errorf("--param %s: %w", name, err)
		}
	}
	return statement, nil
}

func (s *Statement) bind(p param) error {
	if slices.ContainsFunc(s.params, func(bound param) bool { return bound.name == p.name }) {
		return errors.New("it is given twice")
	}
	block := paramsBlock.FindStringSubmatchIndex(s.SQL)
	if block == nil {
		return errors.New("the query has no params block, as the worked questions do: see `harvester sql --show 5`")
	}
	var names []string
	lines := s.SQL[block[2]:block[3]]
	for _, at := range paramLine.FindAllStringSubmatchIndex(lines, -1) {
		name := strings.ToLower(lines[at[4]:at[5]])
		if name == p.name {
			s.params = append(s.params, p)
			// The default stays, unused, to give the parameter its type.
			bound := fmt.Sprintf("CASE WHEN false THEN %s ELSE $%d END", lines[at[2]:at[3]], len(s.params))
			s.SQL = s.SQL[:block[2]+at[2]] + bound + s.SQL[block[2]+at[3]:]
			return nil
		}
		names = append(names, name)
	}
	return fmt.Errorf("the query has no such parameter; it has %s", strings.Join(names, ", "))
}

// values checks each against the type that the server has found for it.
func (s Statement) values(types []uint32) ([][]byte, error) {
	if len(types) > len(s.params) {
		return nil, errors.New("the query has a parameter such as $1: write its value in its place")
	}
	values := make([][]byte, len(types))
	for i, p := range s.params {
		if p.value == "" {
			continue
		}
		if wanted := misfit(types[i], p.value); wanted != "" {
			return nil, usage.Errorf("--param %s: %q is not %s", p.name, p.value, wanted)
		}
		values[i] = []byte(p.value)
	}
	return values, nil
}

// misfit says what a value should have been. The server would read 01/02/2026 as a day in January.
func misfit(oid uint32, value string) (wanted string) {
	var err error
	switch oid {
	case pgtype.DateOID:
		wanted = "a day such as 2026-01-31"
		_, err = time.Parse(time.DateOnly, value)
	case pgtype.Int4OID:
		wanted = "a whole number"
		_, err = strconv.ParseInt(value, 10, 32)
	}
	if err == nil {
		return ""
	}
	return wanted
}
