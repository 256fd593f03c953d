"""A Qiskit SamplerV2 on slackfree's backends."""

import base64
import os
import threading
import uuid
import weakref
from collections.abc import Iterable
from typing import Any

import numpy as np
from qiskit.primitives import BasePrimitiveJob, BaseSamplerV2, BitArray, DataBin, PrimitiveResult, SamplerPubResult
from qiskit.primitives.containers.sampler_pub import SamplerPub
from qiskit.providers import JobStatus

from ._commands import Request
from ._errors import Error
from ._qiskit import write_program
from ._server import Server
from ._user import Approve, User


class Sampler(BaseSamplerV2):
    """Runs Qiskit circuits on any of slackfree's backends. They need not be transpiled.

    All its calls share one journal and one set of caps, and each takes new shots. `run`
    returns when the shots are in. It may be used from several threads; a copy in another
    process is a sampler of its own, with caps of its own.

    Args:
        backend: Such as "sim", "ibm:emulator" or "ibm:least-busy".
        default_shots: For a call that names no number.
        run: A name for the journal. A later process that makes the same calls under the
            same name gets their shots back without paying. Without it, nothing is replayed.
        approve: Answers a request for consent to spend, in place of the keyboard.
        settings: The flags for backends and spending, such as max_usd=20 or seed=1.
    """

    def __init__(
        self,
        backend: str | None = None,
        *,
        default_shots: int = 1024,
        run: str | None = None,
        approve: Approve | None = None,
        **settings: Any,
    ) -> None:
        self.default_shots = default_shots
        self._name = run
        self._approve = approve
        self._settings = settings | {"backend": backend}
        self._begin()

    def _begin(self) -> None:
        self.spent: dict[str, Any] = {}
        """The jobs, shots and cost of all calls so far."""
        self._owner = os.getpid()
        self._lock = threading.Lock()
        self._requests = 0
        self._server: Server | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {key: self.__dict__[key] for key in ("default_shots", "_name", "_approve", "_settings")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._begin()

    def run(self, pubs: Iterable[Any], *, shots: int | None = None) -> "Job":
        """Runs each pub: a circuit, with any values for its parameters and any shots of its own."""
        coerced = [SamplerPub.coerce(pub, self.default_shots if shots is None else shots) for pub in pubs]
        if self._owner != os.getpid():
            self._begin()
        with self._lock:
            try:
                return Job(PrimitiveResult([self._run_pub(pub) for pub in coerced], metadata={"version": 2}))
            except Error as error:
                return Job(error)

    def close(self) -> None:
        """Lets go of the journal, so that another sampler may take its name. This one takes no more calls."""
        if self._server is not None:
            self._server.close()

    def __enter__(self) -> "Sampler":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _call(self, request: dict[str, Any]) -> Any:
        handlers = User(progress=False, approve=self._approve).handlers()
        if self._server is None:
            server = Server()
            weakref.finalize(self, server.close)
            opening = Request("session", None, self._settings | {"run": self._name})
            if error := server.call(opening.message, handlers).error:
                server.close()
                raise error
            self._server = server
        if not self._server.usable:  # another process would begin at the start of the journal, and give old shots
            raise Error("this sampler is closed; make a new one")
        return self._server.call(request, handlers).checked()

    def _run_pub(self, pub: Any) -> Any:
        circuit = pub.circuit
        bits = self._sample(pub) if pub.size else np.zeros((0, pub.shots, circuit.num_clbits), bool)
        shots = bits.shape[1]
        registers = {}
        for register in circuit.cregs:
            columns = [circuit.find_bit(bit).index for bit in register]
            own = bits[:, :, columns].reshape(*pub.shape, shots, len(columns))
            registers[register.name] = BitArray.from_bool_array(own, order="little")
        metadata = {"shots": shots, "circuit_metadata": circuit.metadata, "slackfree": self.spent}
        return SamplerPubResult(DataBin(**registers, shape=pub.shape), metadata=metadata)

    def _sample(self, pub: Any) -> Any:
        """Returns the classical bits by row of values, shot and bit."""
        circuit = pub.circuit
        program = write_program(circuit)
        if "measure" not in program.text:
            return np.zeros((pub.size, pub.shots, circuit.num_clbits), bool)
        parameters = list(circuit.parameters)
        values = pub.parameter_values.as_array(parameters).reshape(pub.size, len(parameters))
        request = {"circuit": program.text, "params": program.rows(parameters, values), "shots": pub.shots}
        reply = self._call({"command": "shots", "number": self._requests, **request})
        self._requests += 1
        self.spent = reply["spent"]

        packed = np.frombuffer(base64.b64decode(reply["data"]), np.uint8).reshape(sum(reply["shots"]), -1)
        bits = np.unpackbits(packed[:, ::-1], axis=1, count=circuit.num_clbits, bitorder="little").view(bool)
        # A device may return fewer shots for some row, and an array needs the same number for all.
        rows = np.split(bits, np.cumsum(reply["shots"])[:-1])
        return np.stack([row[: min(reply["shots"])] for row in rows])


class Job(BasePrimitiveJob):
    """A job that has ended, with its result or its error."""

    def __init__(self, outcome: Any) -> None:
        super().__init__(uuid.uuid4().hex)
        self._outcome = outcome

    def result(self) -> Any:
        if not self.done():
            raise self._outcome
        return self._outcome

    def status(self) -> Any:
        return JobStatus.DONE if self.done() else JobStatus.ERROR

    def done(self) -> bool:
        return not isinstance(self._outcome, Error)

    def running(self) -> bool:
        return False

    def cancelled(self) -> bool:
        return False

    def in_final_state(self) -> bool:
        return True

    def cancel(self) -> bool:
        return False
