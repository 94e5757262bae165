package ident

import "slices"

// UKRIFunder is one Funder Registry entry of UK Research and Innovation, or of a body that is part of it.
type UKRIFunder struct {
	ID      string // the funder's DOI without "10.13039/"
	Council string // as GtR spells its lead funders
	ROR     string // empty if it has none of its own
}

// UKRICouncils is UKRI, its councils and their predecessors.
var UKRICouncils = []UKRIFunder{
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

// ukriSubBodies is those that the 2024 baseline report on UKRI's open access policy counts as UKRI's. Outside STFC's
// laboratories and the Earth observation centre, the council is inferred from that report's order.
var ukriSubBodies = []UKRIFunder{
	{"501100021200", "STFC", "01t8fg661"},
	{"100014570", "STFC", "03gq8fr08"},
	{"100013266", "STFC", "05efe5r97"},
	{"501100013341", "NERC", "0375jbm11"},
	{"501100011027", "NERC", "00pggkr55"},
	{"501100007849", "NERC", ""},
	{"501100012508", "NERC", ""},
	{"501100009187", "MRC", "05q2q3076"},
	{"501100019328", "RCUK", "04g24s580"},
	{"501100013915", "EPSRC", ""},
	{"501100014814", "EPSRC", ""},
	{"501100018959", "EPSRC", ""},
	{"501100014813", "EPSRC", ""},
}

// UKRIFunders is the one list behind the `ukri` preset and the analyses.
var UKRIFunders = slices.Concat(UKRICouncils, ukriSubBodies)

// UKRIAssociates is the Registry ids of the institutes and joint centres that ROR files under UKRI and that report
// leaves out. Their works are harvested, but naming one does not make a work UKRI-funded.
var UKRIAssociates = []string{
	"100012067", "501100001284", "501100009314", "501100020194", "501100023312", "501100021686", "501100021773", "501100019690",
	"501100018814",
}

// DOI is the funder's DOI as works spell it.
func (f UKRIFunder) DOI() string { return "10.13039/" + f.ID }
