"""The four LSTM architectures of Chen et al."""

from typing import Literal

from wavecore._neural import torch

Architecture = Literal["vanilla", "stacked", "encoder_decoder", "attention"]


class Network(torch.nn.Module):
    """Maps windows (batch, lags, inputs) to (batch, leads, targets)."""

    def __init__(
        self,
        architecture: Architecture,
        inputs: int,
        leads: int,
        targets: int,
        units: int,
        dropout: float,
    ) -> None:
        super().__init__()
        nn = torch.nn
        self.shape, self.attends = (leads, targets), architecture == "attention"
        self.thin = nn.Dropout(dropout / 3)
        layers = 2 if architecture == "stacked" else 1
        self.encoder = nn.LSTM(inputs, units, layers, batch_first=True)
        self.decoder = None
        if architecture in ("vanilla", "stacked"):
            self.head = nn.Sequential(nn.Dropout(dropout), nn.Linear(units, leads * targets))
        else:
            self.decoder = nn.LSTM(units, units, batch_first=True)
            dense = max(units // 2, min(units, 32))
            self.head = nn.Sequential(
                nn.Dropout(dropout),
                nn.Linear(units * (1 + self.attends), dense),
                nn.ReLU(),
                nn.Linear(dense, targets),
            )
        for each in self.parameters():
            if each.ndim > 1:
                nn.init.xavier_normal_(each)

    def forward(self, windows: torch.Tensor) -> torch.Tensor:
        encoded, state = self.encoder(self.thin(windows))
        hidden = encoded[:, -1:]
        if self.decoder is not None:
            hidden, _ = self.decoder(hidden.expand(-1, self.shape[0], -1), state)
        if self.attends:  # Luong's global attention, with the dot product as its score
            alignment = torch.softmax(hidden @ encoded.transpose(1, 2), dim=2)
            hidden = torch.cat([hidden, alignment @ encoded], dim=2)
        result: torch.Tensor = self.head(hidden).reshape(-1, *self.shape)
        return result
