/*
 * reason.c
 *	  Why a query has its class, in plain sentences and the user's own names.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "classify/reason.h"

const char *
cqa_describe_cost(CqaClass class)
{
	if (class.upper == CQA_FO)
		return "An ordinary SQL query can compute the certain answers, and cqa_rewrite prints it.";
	if (class.upper != CQA_CONP)
		return class.lower == CQA_FO
				   ? "The certain answers can be found in polynomial time, but no ordinary SQL query for them is known."
				   : "The certain answers can be found in polynomial time, but not by any SQL query without recursion.";
	return class.lower == CQA_CONP
			   ? "Heavily tangled conflicts can take exponential time; lightly damaged data costs little more than the plain query."
			   : "No fast method is known for heavily tangled conflicts; lightly damaged data costs little more than the plain query.";
}

static const char *
alias_of(const CqaNode *node)
{
	return quote_identifier(node->atom->alias);
}

static List *
add_violation(List *violations, const CqaTree *tree, const char *condition,
			  CqaNodePair pair)
{
	CqaViolation *violation;
	const char *x;
	const char *y;

	if (pair.x == NULL)
		return violations;
	x = alias_of(pair.x);
	y = alias_of(pair.y);
	violation = palloc(sizeof(CqaViolation));
	violation->condition = condition;
	violation->pair = pair;
	violation->rewound = cqa_rewind(tree, pair.y, pair.x);
	if (strcmp(condition, "branch") == 0)
		violation->sentence = psprintf(
			"%s and %s read one relation on different branches, and neither asks for all that the other does.",
			x, y);
	else
		violation->sentence = psprintf(
			strcmp(condition, "factor") == 0
				? "%s and %s read one relation, and a row that plays one part in one match can break another match in which it plays the other."
				: "%s and %s read one relation and ask different things of it, so different repairs can match at different places along a chain of rows.",
			x, y);
	return lappend(violations, violation);
}

/* A CqaViolation for each broken condition, the gravest first. */
List *
cqa_violations(const CqaTree *tree)
{
	List *violations = add_violation(NIL, tree, "branch", tree->breaks_branch);

	violations = add_violation(violations, tree, "factor", tree->breaks_factor);
	return add_violation(violations, tree, "prefix", tree->breaks_prefix);
}

static char *
describe_tree(const CqaTree *tree)
{
	const char *shape = tree->literal || list_length(tree->nodes) == 1
							? "a rooted tree"
							: "a rooted tree over derived columns";

	if (tree->c1)
		return psprintf("It is %s with condition C1.", shape);
	return psprintf("It is %s %s: %s", shape,
					tree->c2 ? "with condition C2 but not C1" : "without condition C2",
					((CqaViolation *) linitial(cqa_violations(tree)))->sentence);
}

static char *
describe_cycle(const CqaAttackCycle *cycle)
{
	return psprintf("%s: %s and %s attack each other",
					cycle->first_strong || cycle->second_strong ? "a strong cycle"
																: "only weak cycles",
					quote_identifier(cycle->first->alias),
					quote_identifier(cycle->second->alias));
}

static const char *
describe_result(const CqaComponent *component)
{
	switch (component->reason)
	{
		case CQA_BY_TREE:
			return describe_tree(component->tree);
		case CQA_BY_NO_CHOICE:
			return "Its relations are the same in every repair.";
		case CQA_BY_ATTACK_GRAPH:
			return component->cycle.first == NULL
					   ? "It has no self-join, and its attack graph has no cycle."
					   : psprintf("It has no self-join, and its attack graph has %s.",
								  describe_cycle(&component->cycle));
		case CQA_BY_KEYS:
			return "The key of every atom follows from the constants and outputs.";
		case CQA_BY_BRIDGING:
			return psprintf(
				"It has a self-join, and the attack graph of its self-join-free version has %s (Bridging Lemma).",
				describe_cycle(&component->cycle));
		default:
			return cqa_has_opaque_join(component->part)
					   ? "It has a condition or an output over several atoms that is not an equality, and no known result covers that; every query is in coNP."
					   : "It has a self-join and is not a rooted tree, and no known result covers it; every query is in coNP.";
	}
}

char *
cqa_describe_component(const CqaComponent *component)
{
	static const char *const caveats[] = {
		[CQA_NO_CAVEAT] = "",
		[CQA_NOT_MINIMAL] =
			" No lower bound is claimed, since the search for redundant atoms gave up.",
		[CQA_DERIVED_COLUMNS] =
			" No lower bound is claimed, since none carries over from derived columns.",
		[CQA_FIXED_ROWS] =
			" No lower bound is claimed, since a VALUES list or subquery cannot hold just any rows.",
		[CQA_IN_UNION] = " No lower bound is claimed for a branch of a union."};

	return psprintf(
		"%s%s%s", describe_result(component), caveats[component->caveat],
		component->independent_filters
			? " The lower bound takes the filters and computed columns as independent of each other and of the joins."
			: "");
}

char *
cqa_describe_reason(const CqaClassification *classification)
{
	const CqaComponent *hardest = cqa_hardest_component(classification);

	if (classification->query->obstacle != NULL)
		return psprintf(
			"It has %s, and the known results are about joins and their unions. One repair is enough to refute an answer.",
			classification->query->obstacle);
	if (hardest == NULL)
		return pstrdup("Its conditions can never hold.");
	if (classification->union_overlap != NULL)
		return psprintf(
			"It is a union whose branches both read %s, so an answer can be certain though it is in neither branch.",
			quote_identifier(classification->union_overlap->name));
	if (list_length(classification->components) == 1)
		return cqa_describe_component(hardest);
	return psprintf(
		"The query has %d components, and the one with %s sets the class. %s",
		list_length(classification->components),
		quote_identifier(((CqaAtom *) linitial(hardest->part->atoms))->alias),
		cqa_describe_component(hardest));
}
