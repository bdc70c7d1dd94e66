"""The service's peer: a FastAPI route with the same response model, which does no work."""

from fastapi import FastAPI
from pydantic import BaseModel

app = FastAPI()


class ReachAnswer(BaseModel):
    u: str
    v: str
    reachable: bool
    version: str


@app.get("/reach", response_model=ReachAnswer)
async def reach(u: str, v: str) -> ReachAnswer:
    return ReachAnswer(u=u, v=v, reachable=True, version="0")
