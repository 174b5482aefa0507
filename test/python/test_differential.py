"""Every function of cqa, under every method, against the query run on every repair."""

import unittest

from differential import runner
from differential.families import CYCLE, FAMILIES
from differential.settings import VALUES as SETTINGS
from server import METHODS, scaled


class DifferentialTest(unittest.TestCase):
    def test_random_cases(self):
        # A few cases drop out because PostgreSQL itself divides by zero on them.
        wanted = CYCLE * scaled(2, 10, 500)
        outcome = runner.run(seed=1, start=0, cases=wanted + wanted // 100)
        print(f"\n{outcome.summary()}\n{outcome.total('cases'):,} cases agree")
        self.assertEqual(len(outcome.failures), 0, "see the reproduction above")
        self.assertGreaterEqual(outcome.total("cases"), wanted)

        # Agreement means little unless the cases reach everything.
        least_shares = {
            ("cases", "trees"): 0.25,
            ("verdict", "some answer is certain"): 0.25,
            ("verdict", "possible, none certain"): 0.25,
            ("cqa_certain is", "true"): 0.25,
            ("cqa_certain is", "false"): 0.25,
            ("class", "FO"): 0.2,
            ("class", "NL-hard, in LFP"): 0.1,
            ("class", "coNP-complete"): 0.05,
            ("auto chooses", "blocks read by index"): 0.005,
            ("sat fetches blocks", "by key"): 0.005,
            ("text of cqa_rewrite", "rewriting"): 0.2,
            ("counterexamples with rows", "fixpoint"): 0.05,
            ("counterexamples with rows", "sat"): 0.2,
            ("plain SQL", "auto"): 0.02,
            ("prepared SQL", "auto"): 0.02,
            ("cqa_create_view", "auto"): 0.005,
            ("cqa_answers with $n", "auto"): 0.002,
            **{("answers in another spelling", method): 0.002 for method in METHODS},
            **{("under an odd setting of", name): 0.01 for name in SETTINGS},
            **{("cqa_answers", method): 0.2 for method in METHODS},
            **{("cases", name): 0.001 for name in FAMILIES if name != "trees"},
        }
        for what, share in least_shares.items():
            with self.subTest(what):
                self.assertGreaterEqual(outcome.tally[what], share * wanted)
