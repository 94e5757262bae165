package orgname

import "testing"

func TestOnlyAWholeNameIsFound(t *testing.T) {
	matcher := NewMatcher([]Name{
		{"University of Northam", Own}, {"Northam University", Own}, {"St Mary's College, Northam", Own}, {"Université d'Évry & Lens", Own},
		{"Centre for Tides", SubUnit}, {"Royal Holt University of Northam", Other}, {"Holt University of Northam", Other},
	})
	for affiliation, want := range map[string]string{
		"School of Physics, University of Northam, Northam, UK":           "University of Northam",
		"THE UNIVERSITY OF NORTHAM":                                       "University of Northam",
		"School of Biology University of Northam Northam United Kingdom":  "University of Northam",
		"<i>Univ.</i> of\u00a0Northam":                                    "University of Northam",
		"Northam University Business School":                              "Northam University",
		"Saint Mary’s College Northam":                                    "St Mary's College, Northam",
		"Universite d’Evry &amp;amp; Lens":                                "Université d'Évry & Lens",
		"Holt University of Northam; University of Northam":               "University of Northam",
		"Center for Tides, Northam":                                       "Centre for Tides",
		"Centre for Tides, University of Northam":                         "University of Northam",
		"Centre for Tides, University of Southam":                         "",
		"Northam Beckett University, Northam":                             "",
		"University of Northampton":                                       "",
		"Infirmary, Northam, University of Southam":                       "",
		"Department of Law, New Northam University":                       "",
		"Technical University of Northam":                                 "",
		"Northam University of Applied Sciences":                          "",
		"Northam University Hospitals NHS Trust":                          "",
		"School of Law Holt University of Northam Northam United Kingdom": "",
		"": "",
	} {
		if got, found := matcher.Find(affiliation); got != want || found != (want != "") {
			t.Errorf("found %q in %q, want %q", got, affiliation, want)
		}
	}
	for name, want := range map[string]bool{"The UNIVERSITY of Northam.": true, "University of Northam Ltd": false, "Holt University of Northam": false, "": false} {
		if matcher.Is(name) != want {
			t.Errorf("%q is ours: %t", name, !want)
		}
	}
}
