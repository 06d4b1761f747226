"""Why a transfer fails."""


class TransferFailed(Exception):
    def __init__(
        self, why: str, upload_status: str = "UploadFailure", *, final: bool = False
    ) -> None:
        super().__init__(why)
        self.upload_status = upload_status
        self.final = final
        """Another try would end the same way."""
