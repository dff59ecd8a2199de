"""The page behind a tunnel."""


def test_a_forwarded_port_is_refused_with_its_fix():
    from fastapi.testclient import TestClient

    from sitegoal.web import server, session

    answer = TestClient(server.create_app(session.Session(), 8765), "http://localhost:9000").get("/")
    assert answer.status_code == 403 and "sitegoal serve --port 9000" in answer.text
