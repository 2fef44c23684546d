package overlays

import (
	"errors"
	"fmt"

	apps "k8s.io/api/apps/v1"
	core "k8s.io/api/core/v1"
	policy "k8s.io/api/policy/v1"
	meta "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/json"
)

// overlay holds the objects that an overlay builds, in Kubernetes' own types.
type overlay struct {
	namespaces  []core.Namespace
	services    []core.Service
	claims      []core.PersistentVolumeClaim
	deployments []apps.Deployment
	budgets     []policy.PodDisruptionBudget
	scalers     []scaledObject
}

// scaledObject has the fields of KEDA's type that we use.
type scaledObject struct {
	meta.TypeMeta
	Metadata meta.ObjectMeta `json:"metadata"`
	Spec     struct {
		ScaleTargetRef  core.LocalObjectReference `json:"scaleTargetRef"`
		MinReplicaCount int32                     `json:"minReplicaCount"`
		MaxReplicaCount int32                     `json:"maxReplicaCount"`
		Triggers        []struct {
			Type     string            `json:"type"`
			Metadata map[string]string `json:"metadata"`
		} `json:"triggers"`
	} `json:"spec"`
}

func (o *overlay) add(kind string, text []byte) error {
	switch kind {
	case "v1 Namespace":
		return decode(text, &o.namespaces)
	case "v1 Service":
		return decode(text, &o.services)
	case "v1 PersistentVolumeClaim":
		return decode(text, &o.claims)
	case "apps/v1 Deployment":
		return decode(text, &o.deployments)
	case "policy/v1 PodDisruptionBudget":
		return decode(text, &o.budgets)
	case "keda.sh/v1alpha1 ScaledObject":
		return decode(text, &o.scalers)
	}
	return fmt.Errorf("%s is not a kind that an overlay may hold", kind)
}

// decode uses the API server's decoder, which refuses unknown, repeated and miscased fields.
func decode[T any](text []byte, into *[]T) error {
	var object T
	strict, err := json.UnmarshalStrict(text, &object)
	*into = append(*into, object)
	return errors.Join(append(strict, err)...)
}
