"""Judge the Braket driver and the emulator by AWS's own client and schemas.

Usage: witness.py URL REQUESTS.json [SCHEMA_FOLDER]

REQUESTS.json lists what the driver sent to the emulator at URL. Each request is
checked against botocore's model. Then boto3 itself runs the driver's tasks again,
and each answer is checked against the model too. With a folder of Braket's JSON
schemas, so is every action and every result.
"""

import json
import posixpath
import re
import sys
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import boto3
import jsonschema
from botocore.config import Config
from botocore.exceptions import ClientError
from botocore.validate import ParamValidator

Document = dict[str, Any]

SCHEMAS = {
    "braket.ir.openqasm.program": "Program",
    "braket.ir.openqasm.program_set": "ProgramSet",
    "braket.task_result.gate_model_task_result": "GateModelTaskResult",
    "braket.task_result.program_set_task_result": "ProgramSetTaskResult",
    "braket.task_result.program_set_task_metadata": "ProgramSetTaskMetadata",
    "braket.task_result.program_result": "ProgramResult",
    "braket.task_result.program_set_executable_result": "ProgramSetExecutableResult",
    "braket.task_result.program_set_executable_failure": "ProgramSetExecutableFailure",
}


class Witness:
    """Holds the clients, and the names of what has passed."""

    def __init__(self, url: str, schemas: Path | None) -> None:
        self.url = url
        self.schemas = schemas
        self.passed: set[str] = set()
        self.model = self.client("braket", "us-east-1").meta.service_model

    def client(self, service: str, region: str) -> Any:
        return boto3.client(
            service,
            region_name=region,
            endpoint_url=self.url,
            aws_access_key_id="AKIDEXAMPLE",
            aws_secret_access_key="dummy",
            config=Config(proxies={}, retries={"total_max_attempts": 1}),
        )

    def validate(self, value: Document, shape: Any) -> None:
        report = ParamValidator().validate(value, shape)
        assert not report.has_errors(), f"{shape.name}: {report.generate_report()}"
        self.passed.add(shape.name)

    def check_document(self, document: Document) -> None:
        if self.schemas:
            name = SCHEMAS[document["braketSchemaHeader"]["name"]]
            schema = json.loads((self.schemas / f"{name}.json").read_text())
            jsonschema.Draft7Validator(schema).validate(document)
            self.passed.add(name)

    def check_request(self, request: Document) -> None:
        """Find the operation by its route, and validate the request as its input."""
        for name in self.model.operation_names:
            operation = self.model.operation_model(name)
            route = re.sub(r"{(\w+)}", r"(?P<\1>[^/:]+)", operation.http["requestUri"])
            match = re.fullmatch(route, request["Path"])
            if match and operation.http["method"] == request["Method"]:
                named = {key: unquote(text) for key, text in match.groupdict().items()}
                body = json.loads(request["Body"] or "{}")
                self.validate(body | named, operation.input_shape)
                return
        raise AssertionError(f"Braket has no {request['Method']} {request['Path']}")

    def call(self, region: str, method: str, **arguments: Any) -> Document:
        client = self.client("braket", region)
        answer: Document = getattr(client, method)(**arguments)
        del answer["ResponseMetadata"]
        operation = self.model.operation_model(client.meta.method_to_api_mapping[method])
        self.validate(answer, operation.output_shape)
        return answer

    def read(self, region: str, bucket: str, key: str) -> None:
        """Check a file of a result, and the files that it names."""
        body = self.client("s3", region).get_object(Bucket=bucket, Key=key)["Body"]
        document = json.load(body)
        self.check_document(document)
        parts = document.get("programResults", []) + document.get("executableResults", [])
        for part in [*parts, document.get("taskMetadata"), document.get("source")]:
            if isinstance(part, str) and part.endswith(".json"):
                self.read(region, bucket, posixpath.join(posixpath.dirname(key), part))

    def run_again(self, task: Document) -> None:
        device = task["deviceArn"]
        region = device.split(":")[3] or "us-east-1"
        self.check_document(json.loads(task["action"]))
        self.call(region, "get_device", deviceArn=device)
        account = self.client("sts", region).get_caller_identity()["Account"]
        bucket = f"amazon-braket-{region}-{account}"
        self.client("s3", region).head_bucket(Bucket=bucket, ExpectedBucketOwner=account)

        task = task | {"clientToken": "again-" + task["clientToken"]}
        arn = self.call(region, "create_quantum_task", **task)["quantumTaskArn"]
        assert self.call(region, "create_quantum_task", **task)["quantumTaskArn"] == arn
        done = self.call(
            region, "get_quantum_task", quantumTaskArn=arn, additionalAttributeNames=["QueueInfo"]
        )
        self.read(region, bucket, done["outputS3Directory"] + "/results.json")
        named = [{"name": "quantumTaskArn", "operator": "EQUAL", "values": [arn]}]
        assert len(self.call(region, "search_quantum_tasks", filters=named)["quantumTasks"]) == 1
        try:
            self.call(region, "cancel_quantum_task", quantumTaskArn=arn)
        except ClientError as error:
            self.passed.add(error.response["Error"]["Code"])


def main() -> None:
    url, requests, *schemas = sys.argv[1:]
    witness = Witness(url, Path(schemas[0]) if schemas else None)
    place = {"LocationConstraint": "eu-north-1"}
    witness.client("s3", "eu-north-1").create_bucket(Bucket="mine", CreateBucketConfiguration=place)
    assert witness.call("eu-north-1", "search_devices", filters=[])["devices"]
    assert witness.call("eu-north-1", "search_spending_limits")["spendingLimits"]
    for request in json.loads(Path(requests).read_text()):
        witness.check_request(request)
        if request["Path"] == "/quantum-task":
            witness.run_again(json.loads(request["Body"]))
    print(*sorted(witness.passed))


if __name__ == "__main__":
    main()
