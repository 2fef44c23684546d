// Package api holds the OpenAPI description of the service.
package api

import (
	_ "embed"
	"fmt"

	"github.com/getkin/kin-openapi/openapi3"
)

// YAML is the text of openapi.yaml.
//
//go:embed openapi.yaml
var YAML []byte

// Load parses the description and resolves its references.
func Load() (*openapi3.T, error) {
	spec, err := openapi3.NewLoader().LoadFromData(YAML)
	if err != nil {
		return nil, fmt.Errorf("loading openapi.yaml: %w", err)
	}
	return spec, nil
}
