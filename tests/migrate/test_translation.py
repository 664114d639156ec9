"""The translator without R: the code that it writes, what it refuses, and the files that it reads."""

import ast
import codecs

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bayesgof_py.migrate import runtime, translate

seeded = settings(derandomize=True, max_examples=200, deadline=None)
ANY_TEXT = st.text(st.characters(codec="utf-8", exclude_characters="\0"))


def run(source, **options):
    namespace = {}
    exec(translate(text=source, **options).code, namespace)
    return namespace


def body(source):
    lines = translate(text=source).code.splitlines()[1:]
    return "\n".join(line for line in lines if not line.startswith(("import ", "from "))).strip()


@pytest.mark.parametrize(
    ("source", "python"),
    [
        ("a.b <- 2 * 3 + 1  # seven", "a_b = 2 * 3 + 1  # seven"),
        ("data(rat); rate <- rat$y / rat$n", 'rat = bg.data("rat")\nrate = r.vec(rat["y"] / rat["n"])'),
        ("x <- sqrt(2)", "x = math.sqrt(2)"),
        ("for (i in 1:3) if (i > 2) break", "for i in range(1, 4):\n    if i > 2:\n        break"),
        ("x <- c(4, 9) |> rev() |> head(1)", "x = r.head(r.rev(r.c(4, 9)), 1)"),
        ("p <- dpredBB(t = 4, 0, 14, 20, al = 2)", "p = predinf.dpredBB(0, 14, t=4, M=20, alpha=2)"),
    ],
)
def test_plain_r_becomes_plain_python(source, python):
    assert body(source) == python


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("-1:2", [-1, 0, 1, 2]),
        ("-7 %/% 2 * 2 + -7 %% 2", -7),
        ("1:4 * c(1, 10)", [1, 20, 3, 40]),
        ("c(5, 6, 7)[-2]", [5, 7]),
        ("c(5, 6, 7)[c(TRUE, FALSE)]", [5, 7]),
        ("matrix(1:6, 2)[2, ]", [2, 4, 6]),
        ("(function(alpha, beta) alpha - beta)(b = 1, 5)", 4),
        ("1 / 0", np.inf),
        ("c(Inf %/% 3L, -3L %/% Inf)", [np.inf, -1]),
        ("length(rownames(diag(c(a = 1, b = 2))))", 0),
        ("tryCatch(append(1:3, 9, NA), error = function(e) -1)", -1),
        ("tryCatch(plot(list(5, 7)), error = function(e) -1)", -1),
        ("tryCatch(head(1:3, NA), error = function(e) -1)", -1),
        ('length(dimnames(tapply(1:3, c("a", "b", "a"), sum))[[1]])', 2),
    ],
)
def test_rs_rules_hold(expression, value):
    np.testing.assert_array_equal(np.asarray(run(f"x <- {expression}")["x"]), value)


def test_assigning_into_a_copy_leaves_the_original():
    found = run("d <- data.frame(a = 1:2); e <- d; e$a[1] <- 9L; x <- c(1, 2); y <- x; y[2] <- 0")
    assert found["d"]["a"].tolist() == [1, 2]
    assert found["e"]["a"].tolist() == [9, 2]
    assert runtime.plain(found["x"]).tolist() == [1, 2]


def test_a_sorted_frames_labels_neither_pair_nor_name_anything():
    found = run("""data(rat); up <- rat[order(rat$y / rat$n, rat$n), ]; down <- rat[order(rat$n), ]
    fit <- DS.prior(up[, c("y", "n")], 2, c(2, 14), "Binomial"); names <- rownames(DS.posterior.reduce(fit))
    mixed <- gMLE.nn(up$y, down$n)$estimate; plain <- gMLE.nn(c(up$y), c(down$n))$estimate""")
    assert list(found["names"]) == [str(row) for row in range(1, 71)]
    np.testing.assert_array_equal(found["mixed"], found["plain"])


def test_sources_workspaces_and_documents_are_followed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "helpers.R").write_text("twice <- function(x) 2 * x")
    chunks = ['source("helpers.R"); a <- twice(1:2); save(a, file = "a.RData"); a <- 0', 'load("a.RData")']
    text = "".join(f"Prose\n```{{r}}\n{chunk}\n```\n" for chunk in chunks) + "```{r eval=FALSE}\na <- 1\n```\n"
    (tmp_path / "notes.Rmd").write_text(text)
    exec(translate("notes.Rmd").code, found := {})
    assert list(found["a"]) == [2, 4]


def test_every_refusal_points_to_run():
    assert "bayesgof run" in str(translate(text="lm(1)").problems[0])
    with pytest.raises(NotImplementedError, match="bayesgof run"):
        run("x <- mean(list(1, 2))")


def test_quirks_give_rs_wrong_values():
    source = "p <- ppredBB(c(3, 7), 14, 4, 20); right <- sum(dpredBB(0:3, 14, 4, 20)); wrong <- dpredBB(0, 14, 4, 20)"
    corrected, as_in_r = run(source), run(source, quirks=True)
    assert corrected["p"][0] == pytest.approx(corrected["right"])
    assert as_in_r["p"][0] == pytest.approx(np.ravel(as_in_r["wrong"])[0])


def test_every_comment_is_kept_in_order():
    source = "# 1\nf <- function(x, # 2\n y) { # 3\n  x + # 4\n y # 5\n # 6\n} # 7\nif (TRUE) { # 8\n} else 0 # 9\n# 10"
    kept = [line.rpartition("# ")[2] for line in body(source).splitlines() if "#" in line]
    assert kept == [str(number) for number in range(1, 11)]


@pytest.mark.parametrize(
    ("statement", "reason"),
    [
        ("fit <- lm(y ~ x)", r"lm\(\) is not translated"),
        ("library(ggplot2)", "the package ggplot2"),
        ("system('touch made')", r"system\(\) is not translated"),
        ("eval(parse(text = '1'))", r"eval\(\) is not translated"),
        ("x <- unknown + 1", "unknown is never assigned"),
        ("x <- 2i", "complex numbers"),
        ("x <- mean(1:3, colour = 2)", "colour"),
        ("x <- DS.prior(1, m = 2)", "could mean max_m or max_theta"),
        ("data(iris)", "not one of BayesGOF's"),
        ("f <- function(a, b) b - a; x <- f(runif(1), runif(1))", "only when it needs them"),
        ("x <- c(1,, 2)", "empty"),
        ("x <- (1 +", "syntax error"),
        ("x <- 'open", "never closed|not closed|syntax error"),
        ("x <- " + "(" * 5000 + "1" + ")" * 5000, "nests more than 100"),
        ("x <- 1" + " + 1" * 5000, "nests more than 100"),
    ],
    ids=lambda text: text[:30],
)
def test_what_is_not_translated_is_reported_and_raises(statement, reason):
    translation, namespace = translate(text=f"before <- 1\n{statement}"), {}
    [problem] = translation.problems
    assert (problem.file, problem.line) == ("script.R", 2)
    with pytest.raises(NotImplementedError, match=f"script.R:2: .*({reason})"):
        exec(translation.code, namespace)
    assert namespace["before"] == 1


def test_translating_runs_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert not translate(text='write.csv(1, "made.csv"); repeat {}').problems
    assert list(tmp_path.iterdir()) == []


@seeded
@given(ANY_TEXT)
def test_a_string_stays_text(text):
    literal = text.replace("\\", "\\\\").replace('"', '\\"').replace("\r", "\\r")
    assert run(f'x <- "{literal}"')["x"] == text


@seeded
@given(ANY_TEXT.filter(lambda text: not {"\n", "\r"} & set(text)))
def test_a_comment_stays_a_comment(text):
    code = translate(text=f"#{text}\nx <- 1 #{text}").code
    assert [ast.unparse(statement) for statement in ast.parse(code.encode()).body[1:]] == ["x = 1"]


def test_odd_names_stay_names():
    name = '"); raise SystemExit #'
    found = run(f"`{name}` <- 1; x <- list(`{name}` = `{name}`)")
    assert runtime.plain(found["x"]) == {name: 1}


WORDS = (
    'x y f c sum if else for in while function return ( ) { } [ ] [[ ]] , ; <- = -> + - ^ : $ ! && |> 1 "a" NULL ...'
)


@settings(seeded, max_examples=1000)
@given(st.lists(st.sampled_from([*WORDS.split(), "\n"]), max_size=12).map(" ".join))
def test_any_text_gives_valid_python(source):
    translation = translate(text=f"x <- y <- 1; f <- function(a) a\n{source}")
    compile(translation.code, "translation", "exec")
    assert translation.code.count("raise NotImplementedError") == len(translation.problems)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
    ],
    ids=["bom", "utf-16", "crlf", "cr"],
)
def test_scripts_as_editors_save_them(tmp_path, saved):
    text, file = 'x <- "é"  # café\ny <- 2\n', tmp_path / "script.R"
    file.write_bytes(saved(text))
    assert translate(file) == translate(text=text)


def test_a_windows_code_page_is_read_with_a_warning(tmp_path):
    (file := tmp_path / "script.R").write_bytes('x <- "é"'.encode("cp1252"))
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert translate(file) == translate(text='x <- "é"')


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [("a.R", b"\x1f\x8b\x08\0", "not a text file"), ("a.R", b"#" * 2**21, "1 MiB"), ("a.Rnw", b"text", "purl")],
    ids=["binary", "large", "document"],
)
def test_other_files_are_refused(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=message):
        translate(tmp_path / name)


def test_a_list_of_single_numbers_is_drawn_as_those_numbers():
    run('h <- list(5, 7); plot(1:2, h, type = "l"); lines(h, 3:4); text(1:2, h, c("a", "b"))')
    drawn = plt.gca()
    assert [line.get_xydata().tolist() for line in drawn.lines] == [[[1, 5], [2, 7]], [[5, 3], [7, 4]]]
    assert [label.xy for label in drawn.texts] == [(1, 5), (2, 7)]
    plt.close("all")


def test_such_a_list_also_serves_as_a_component_as_levels_and_as_ticks():
    run('h <- list(5, 7); plot(list(x = 1:2, y = h), type = "l", yaxt = "n"); abline(h = h); axis(2, at = h)')
    drawn = plt.gca()
    assert [list(line.get_ydata()) for line in drawn.lines] == [[5, 7], [5, 5], [7, 7]]
    assert drawn.get_yticks().tolist() == [5, 7]
    plt.close("all")
