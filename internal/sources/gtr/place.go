package gtr

// place is one page of a list whose pages can be no smaller than smallest.
type place struct {
	number, size, smallest int
	total                  int64
}

// records gives the first and the last record of the page, counted from 1.
func (p place) records() (first, last int64) {
	return int64((p.number-1)*p.size + 1), min(int64(p.number*p.size), p.total)
}

func (p place) length() int64 {
	first, last := p.records()
	return last - first + 1
}

// split gives the smallest pages that cover this one.
func (p place) split() (parts []place) {
	if p.size == p.smallest {
		return nil
	}
	first, last := p.records()
	for number := int(first-1)/p.smallest + 1; number <= int(last-1)/p.smallest+1; number++ {
		parts = append(parts, place{number, p.smallest, p.smallest, p.total})
	}
	return parts
}
