package request

import (
	"errors"
	"strconv"

	"bandratio/internal/engine/dist"
	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/request/wire"
)

// Explain turns an error of the readers or of the engine into a *fault.Error. It returns any other as it is.
func Explain(err error) error {
	if e, ok := errors.AsType[*wire.Error](err); ok {
		code, detail := tooLargeOr(e.TooLarge, fault.InvalidRequest), e.Detail
		if e.Malformed {
			code = fault.MalformedJSON
		} else if e.Pointer == "" {
			detail = "the body " + detail
		}
		return fault.At(code, fault.Place{Pointer: e.Pointer}, detail)
	}
	if e, ok := errors.AsType[*format.Error](err); ok {
		return inFile(tooLargeOr(e.TooLarge, fault.InvalidTable), e)
	}
	if e, ok := errors.AsType[*dist.ArgError](err); ok {
		pointer := "/" + e.Name
		if e.Index >= 0 {
			pointer += "/" + strconv.Itoa(e.Index)
		}
		return fault.At(tooLargeOr(e.TooLarge, fault.InvalidRequest), fault.Place{Pointer: pointer}, e.Detail)
	}
	if refusal := engineFault(err); refusal != nil {
		return refusal
	}
	return err
}

// Explain also moves the engine's pointer to a line and a column, or to a parameter, if the request was a file.
func (f *Fit) Explain(err error) error {
	if refusal := engineFault(err); refusal != nil && f.File != nil {
		return inFile(refusal.Code, f.faultAt(refusal.Place.Pointer, f.renumber(refusal.Detail)))
	}
	return Explain(err)
}

// engineFault is nil for an error that is not the engine's refusal.
func engineFault(err error) *fault.Error {
	if e, ok := errors.AsType[*spec.InputError](err); ok {
		return fault.At(fault.InvalidRequest, fault.Place{Pointer: e.Field}, e.Detail)
	}
	if e, ok := errors.AsType[*spec.LimitError](err); ok {
		return fault.At(fault.TooLarge, fault.Place{Pointer: e.Field}, e.Detail)
	}
	if e, ok := errors.AsType[*spec.NumericalError](err); ok {
		return fault.At(fault.NotConverged, fault.Place{Pointer: e.Field}, e.Detail)
	}
	return nil
}

func inFile(code fault.Code, e *format.Error) *fault.Error {
	return fault.At(code, fault.Place{Parameter: e.Parameter, Line: e.Line, Column: e.Column}, e.Detail)
}

func tooLargeOr(tooLarge bool, code fault.Code) fault.Code {
	if tooLarge {
		return fault.TooLarge
	}
	return code
}
