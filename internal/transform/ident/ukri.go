package ident

// UKRIFunder is one Funder Registry entry of UK Research and Innovation, its councils or their predecessors.
type UKRIFunder struct {
	ID      string // the funder's DOI without "10.13039/"
	Council string // as GtR spells its lead funders
	ROR     string
}

// UKRIFunders is the one list behind the `ukri` preset and the analyses.
var UKRIFunders = []UKRIFunder{
	{"100014013", "UKRI", "001aqnf71"},
	{"100016270", "UKRI", "001aqnf71"},
	{"501100022370", "UKRI", "001aqnf71"},
	{"501100000267", "AHRC", "0505m1554"},
	{"501100007818", "AHRC", "0505m1554"},
	{"501100000268", "BBSRC", "00cwqg982"},
	{"501100000266", "EPSRC", "0439y7842"},
	{"501100000269", "ESRC", "03n0ht308"},
	{"501100000265", "MRC", "03x94j517"},
	{"501100000270", "NERC", "02b5d8509"},
	{"501100002758", "NERC", "02b5d8509"},
	{"501100019151", "NERC", "02b5d8509"},
	{"501100000271", "STFC", "057g20z61"},
	{"501100006041", "Innovate UK", "05ar5fy68"},
	{"501100000396", "Innovate UK", "05ar5fy68"},
	{"501100010757", "NC3Rs", "02w0kg036"},
	{"501100000849", "NC3Rs", "02w0kg036"},
	{"501100013589", "Research England", "02wxr8x18"},
	{"100011722", "Research England", "02wxr8x18"},
	{"501100000384", "Research England", "02wxr8x18"},
	{"501100000690", "RCUK", "00dq2kk65"},
}

// DOI is the funder's DOI as works spell it.
func (f UKRIFunder) DOI() string { return "10.13039/" + f.ID }
