package main

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strconv"
	"sync"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/qasm"
)

// A service stands in for a vendor's. It runs each job on the Toy as it arrives.
type service struct {
	mu   sync.Mutex
	jobs []job // a job's id is its place here
}

type job struct {
	submission
	Status string
	Counts []*backend.Counts
}

func (s *service) handler() http.Handler {
	mux := http.NewServeMux()
	route := func(pattern string, failure int, answer func(*http.Request) (any, error)) {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			s.mu.Lock()
			defer s.mu.Unlock()
			body, err := answer(r)
			if err != nil {
				w.WriteHeader(failure)
				body = map[string]string{"message": err.Error()}
			}
			_ = json.NewEncoder(w).Encode(body) // the client has gone
		})
	}
	route("POST /jobs", http.StatusBadRequest, s.submit)
	route("GET /jobs", http.StatusBadRequest, s.search)
	route("GET /jobs/{id}", http.StatusNotFound, s.get)
	route("DELETE /jobs/{id}", http.StatusConflict, func(*http.Request) (any, error) { return nil, errors.New("the job has ended") })
	return mux
}

func (s *service) submit(r *http.Request) (any, error) {
	j := job{Status: "completed"}
	if err := json.NewDecoder(r.Body).Decode(&j.submission); err != nil {
		return nil, err
	}
	for i, program := range j.Programs {
		c, err := qasm.Parse("job", []byte(program))
		if err != nil {
			return nil, err
		}
		seed := uint64(len(s.jobs)*maxCircuits + i)
		counts, err := Toy{}.Sample(context.Background(), backend.Request{Circuit: c, Params: [][]float64{{}}, Seeds: []uint64{seed}, Shots: j.Shots})
		if err != nil {
			return nil, err
		}
		j.Counts = append(j.Counts, counts...)
	}
	s.jobs = append(s.jobs, j)
	return map[string]string{"id": strconv.Itoa(len(s.jobs) - 1)}, nil
}

func (s *service) search(r *http.Request) (any, error) {
	ids := []string{}
	for id, j := range s.jobs {
		if j.Tag == r.FormValue("tag") {
			ids = append(ids, strconv.Itoa(id))
		}
	}
	return ids, nil
}

func (s *service) get(r *http.Request) (any, error) {
	id, err := strconv.Atoi(r.PathValue("id"))
	if err != nil || id < 0 || id >= len(s.jobs) {
		return nil, errors.New("there is no such job")
	}
	return s.jobs[id], nil
}
