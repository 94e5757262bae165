package secret_test

import (
	"testing"

	"harvester/internal/secret"
)

func TestKeyIsHiddenInEachSpellingAndPlainWordsAreNot(t *testing.T) {
	got := secret.NewSet("", "secret", "ab/c+d=1", "ab/c+d=12").Hide(`secretion ab/c+d=1 ab%2Fc%2Bd%3D1 ab\/c+d=1 ab/c+d=12`)
	if want := "secretion [redacted] [redacted] [redacted] [redacted]"; got != want {
		t.Errorf("got %q", got)
	}
}

func TestWithoutPassword(t *testing.T) {
	for given, want := range map[string]string{
		"postgres://me:p%40ss@db/h?sslmode=require":        "postgres://me@db/h?sslmode=require",
		"postgres://db/h?password=pass&sslmode=require":    "postgres://db/h?sslmode=require",
		"postgres://db/h?pool_max_conns=2&sslmode=require": "postgres://db/h?sslmode=require",
		`password=a\ b host=db pool_max_conns=2`:           "host=db",
		`host=db password = 'a \' b' user=me`:              "host=db user=me",
	} {
		if got := secret.WithoutPassword(given, "pool_max_conns"); got != want {
			t.Errorf("%s gave %s", given, got)
		}
	}
}
