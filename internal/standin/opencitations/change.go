package opencitations

import (
	"fmt"
	"time"

	"harvester/internal/standin"
	"harvester/internal/standin/rawjson"
)

func (o *Service) addCitation(c *standin.Changer) {
	edge := standin.Choose(c, o.Store, "citations", `[cited].#(%"omid:br/*")`)
	if edge == nil {
		return
	}
	citing := fmt.Sprintf("omid:br/0693%[1]d doi:10.5555/made-up.citing.%[1]d", c.Turn)
	row := []byte(citationRow(citing, rawjson.Text(edge.Raw, "cited"), c.Now.UTC().Format(time.DateOnly), "", false, false))
	o.Put("citations", row)
	c.Note("opencitations", "citations", rawjson.Text(row, "oci"), standin.Added, "a new citation")
}
