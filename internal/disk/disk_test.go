package disk

import "testing"

func TestSizesKeepTwoOrThreeDigits(t *testing.T) {
	for size, want := range map[Size]string{
		0: "0 B", 999: "999 B", 1000: "1.0 kB", 9_949: "9.9 kB", 9_960: "10 kB", 999_600: "1.0 MB", 20 * GB: "20 GB", 2_400_000 * GB: "2400 TB",
	} {
		if got := size.String(); got != want {
			t.Errorf("%d prints as %s, not %s", size, got, want)
		}
	}
}
