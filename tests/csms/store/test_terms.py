import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from functools import partial

import pytest
from sqlalchemy import select

from csms.store import schema, terms
from csms.store.database import Database, StoreError, upsert


class Node:
    def __init__(self, database, name):
        self.database, self.name = database, name

    def claim(self, lease_s=600):
        claim = partial(terms.claim, site="lot", node=self.name, lease_s=lease_s)
        token = self.database.writing(claim)
        if token is not None:
            fence = partial(terms.fence, site="lot", token=token, node=self.name)
            self.fenced = self.database.fenced(fence)
        return token

    def renew(self, sites, lease_s=600):
        renew = partial(terms.renew, node=self.name, sites=sites, lease_s=lease_s, steady=True)
        return self.database.writing(renew)

    def sign(self, connection):
        upsert(connection, schema.sites, [{"site": "lot", "part": "by", "state": self.name}])

    def signed(self):
        return self.database.reading(lambda each: each.scalar(select(schema.sites.c.state)))


@pytest.fixture
def nodes(postgres_url):
    with ExitStack() as stack:
        yield [Node(stack.enter_context(closing(Database(postgres_url, n))), n) for n in "abc"]


def test_a_site_cannot_be_taken_until_its_node_lets_go(nodes):
    a, b, _ = nodes
    first = a.claim()
    assert b.claim() is None
    assert a.renew(["lot"]).holders == {"lot": "a"}
    assert a.renew([]).holders == {}
    assert b.claim() > first
    b.database.writing(partial(terms.resign, node="b"))
    assert a.claim() is not None


def test_a_deposed_node_writes_nothing_and_cannot_renew(nodes):
    a, b, _ = nodes
    a.claim(lease_s=0)
    a.fenced.writing(a.sign)
    token = b.claim()
    b.fenced.writing(b.sign)
    with pytest.raises(StoreError, match="no longer controls site lot"):
        a.fenced.writing(a.sign)
    terms_view = a.renew(["lot"])
    assert (terms_view.holders, terms_view.tokens, a.signed()) == (
        {"lot": "b"},
        {"lot": token},
        "b",
    )


def test_a_former_term_of_the_same_node_is_fenced(nodes):
    a = nodes[0]
    a.claim()
    former = a.fenced
    a.claim()
    with pytest.raises(StoreError):
        former.writing(a.sign)


def test_a_node_frozen_in_a_write_neither_blocks_its_successor_nor_commits(nodes):
    a, b, _ = nodes
    a.claim(lease_s=0)

    def frozen(connection):
        a.sign(connection)
        assert b.claim() is not None

    with pytest.raises(StoreError):
        a.fenced.writing(frozen)
    assert b.signed() is None


def test_of_nodes_that_claim_at_once_one_wins(nodes):
    together = threading.Barrier(len(nodes))

    def claim(node):
        together.wait()
        return node.claim()

    with ThreadPoolExecutor(len(nodes)) as threads:
        for _ in range(10):
            tokens = dict(zip(nodes, threads.map(claim, nodes), strict=True))
            (winner,) = [node for node, token in tokens.items() if token is not None]
            winner.renew([])
