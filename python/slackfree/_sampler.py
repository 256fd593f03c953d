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
                return Job(self._run_pubs(coerced))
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

    def _run_pubs(self, pubs: list[Any]) -> Any:
        batches = [batch_of(pub) for pub in pubs]
        reply = self._call({"command": "shots", "batches": [batch for batch in batches if batch]})
        self.spent = reply["spent"]
        answers = iter(reply["batches"])
        results = []
        for pub, batch in zip(pubs, batches):
            width = pub.circuit.num_clbits
            bits = unpack(next(answers), width) if batch else np.zeros((pub.size, pub.shots, width), bool)
            results.append(result_of(pub, bits))
        return PrimitiveResult(results, metadata={"version": 2, "slackfree": self.spent})


def batch_of(pub: Any) -> dict[str, Any] | None:
    """Returns None for a pub that sets no bit."""
    program = write_program(pub.circuit)
    if pub.size == 0 or " = " not in program.text:
        return None
    parameters = list(pub.circuit.parameters)
    values = pub.parameter_values.as_array(parameters).reshape(pub.size, len(parameters))
    return {"circuit": program.text, "params": program.rows(parameters, values), "shots": pub.shots}


def unpack(answer: dict[str, Any], width: int) -> Any:
    """Returns the classical bits by row of values, shot and bit."""
    shots = answer["shots"]
    packed = np.frombuffer(base64.b64decode(answer["data"]), np.uint8).reshape(sum(shots), -1)
    bits = np.unpackbits(packed[:, ::-1], axis=1, count=width, bitorder="little").view(bool)
    # A device may return fewer shots for some row, and an array needs the same number for all.
    fewest = min(shots)
    return np.stack([row[:fewest] for row in np.split(bits, np.cumsum(shots)[:-1])])


def result_of(pub: Any, bits: Any) -> Any:
    """Splits the bits into the circuit's registers."""
    circuit = pub.circuit
    shots = bits.shape[1]
    registers = {}
    for register in circuit.cregs:
        columns = [circuit.find_bit(bit).index for bit in register]
        own = bits[:, :, columns].reshape(*pub.shape, shots, len(columns))
        registers[register.name] = BitArray.from_bool_array(own, order="little")
    metadata = {"shots": shots, "circuit_metadata": circuit.metadata}
    return SamplerPubResult(DataBin(**registers, shape=pub.shape), metadata=metadata)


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
