/*
 * classify.c
 *	  Applies the known results to each component, and takes the worst.
 *
 * Upper bounds hold with derived columns, since the algorithms are exact on
 * every database.  A lower bound needs a theorem: a minimal query whose joins
 * are between plain columns, which a reduction can fill as it likes.
 */
#include "postgres.h"

#include "optimizer/optimizer.h"

#include "classify/classify.h"

static bool
has_choice(const CqaPart *part)
{
	ListCell *cell;

	foreach(cell, part->atoms)
	{
		if (((CqaAtom *) lfirst(cell))->relation->has_choice)
			return true;
	}
	return false;
}

/* A relation that is the same in every repair can be copied, so it does not count. */
static bool
has_self_join(const CqaPart *part)
{
	List *seen = NIL;
	ListCell *cell;

	foreach(cell, part->atoms)
	{
		CqaRelation *relation = ((CqaAtom *) lfirst(cell))->relation;

		if (relation->has_choice && list_member_ptr(seen, relation))
			return true;
		seen = lappend(seen, relation);
	}
	return false;
}

/* Does it relate atoms other than by equalities? */
bool
cqa_has_opaque_join(const CqaPart *part)
{
	ListCell *cell;

	foreach(cell, part->outputs)
	{
		if (((CqaVariable *) lfirst(cell))->computed != NULL)
			return true;
	}
	return part->conditions != NIL;
}

/* Is an output computed from a column that also identifies or joins the row? */
static bool
reads_structure(const CqaAttribute *attribute)
{
	ListCell *cell;

	foreach(cell, pull_vars_of_level((Node *) attribute->expr, 0))
	{
		if (cqa_attribute_of_expr(attribute->atom, lfirst(cell)) != NULL)
			return true;
	}
	return false;
}

/* Withdraws the lower bound where no theorem gives it. */
static void
check_lower_bound(CqaComponent *component, bool in_union)
{
	ListCell *cell;
	ListCell *attribute_cell;

	if (component->class.lower == CQA_FO)
		return;
	if (component->reason == CQA_BY_TREE && !component->tree->literal)
		component->caveat = CQA_DERIVED_COLUMNS;
	foreach(cell, component->part->atoms)
	{
		CqaAtom *atom = lfirst(cell);

		if (atom->relation->values != NIL || atom->relation->subquery != NULL)
			component->caveat = CQA_FIXED_ROWS;
		component->independent_filters |= atom->filters != NIL;
		foreach(attribute_cell, atom->attributes)
		{
			CqaAttribute *attribute = lfirst(attribute_cell);
			CqaVariable *variable = attribute->variable;

			if (IsA(attribute->expr, Var))
				continue;
			component->independent_filters = true;
			if (!cqa_is_fixed(variable) ||
				(variable->constant == NULL && reads_structure(attribute)))
				component->caveat = CQA_DERIVED_COLUMNS;
		}
	}
	if (!component->part->branch->minimal)
		component->caveat = CQA_NOT_MINIMAL;
	if (in_union)
		component->caveat = CQA_IN_UNION;
	if (component->caveat != CQA_NO_CAVEAT)
	{
		component->class.lower = CQA_FO;
		component->independent_filters = false;
	}
}

static void
conclude(CqaComponent *component, CqaReason reason, CqaBound lower, CqaBound upper)
{
	if (reason != CQA_BY_ATTACK_GRAPH && reason != CQA_BY_BRIDGING)
		component->cycle = (CqaAttackCycle){0};
	component->reason = reason;
	component->class.lower = lower;
	component->class.upper = upper;
}

static void
apply_results(CqaComponent *component, const Bitmapset *fixed)
{
	CqaPart *part = component->part;
	CqaTree *tree = component->tree;
	bool opaque = cqa_has_opaque_join(part);
	CqaBound by_cycle = CQA_FO;

	if (tree != NULL && tree->c1)
	{
		conclude(component, CQA_BY_TREE, CQA_FO, CQA_FO);
		return;
	}
	if (!opaque)
		component->cycle = cqa_worst_attack_cycle(part->atoms, fixed);
	if (component->cycle.first != NULL)
		by_cycle = component->cycle.first_strong || component->cycle.second_strong
					   ? CQA_CONP
					   : CQA_L;

	if (!has_choice(part))
		conclude(component, CQA_BY_NO_CHOICE, CQA_FO, CQA_FO);
	else if (!opaque && !has_self_join(part))
		conclude(component, CQA_BY_ATTACK_GRAPH, by_cycle, by_cycle);
	else if (cqa_order_by_keys(part->atoms, fixed) != NIL)
		conclude(component, CQA_BY_KEYS, CQA_FO, CQA_FO);
	else if (tree != NULL && tree->c2)
		conclude(component, CQA_BY_TREE, CQA_NL, CQA_LFP);
	else if (by_cycle != CQA_FO)
		conclude(component, CQA_BY_BRIDGING, by_cycle, CQA_CONP);
	else if (tree != NULL)
		conclude(component, CQA_BY_TREE, CQA_CONP, CQA_CONP);
	else
		conclude(component, CQA_BY_NOTHING, CQA_FO, CQA_CONP);
}

/*
 * If no two branches choose from the same relation, their repairs combine
 * freely, and the union is certain only where one branch is.
 */
static CqaRelation *
find_union_overlap(const CqaQuery *query)
{
	List *earlier = NIL;
	ListCell *branch_cell;
	ListCell *cell;

	foreach(branch_cell, query->branches)
	{
		List *own = NIL;

		foreach(cell, ((CqaBranch *) lfirst(branch_cell))->atoms)
		{
			CqaRelation *relation = ((CqaAtom *) lfirst(cell))->relation;

			if (!relation->has_choice)
				continue;
			if (list_member_ptr(earlier, relation))
				return relation;
			own = lappend(own, relation);
		}
		earlier = list_concat(earlier, own);
	}
	return NULL;
}

CqaClassification *
cqa_classify_query(CqaQuery *query)
{
	CqaClassification *result = palloc0(sizeof(CqaClassification));
	ListCell *branch_cell;
	ListCell *cell;

	result->query = query;
	foreach(branch_cell, query->branches)
	{
		Bitmapset *fixed = cqa_fixed_variables(lfirst(branch_cell));

		foreach(cell, cqa_split_branch(lfirst(branch_cell), fixed, false))
		{
			CqaComponent *component = palloc0(sizeof(CqaComponent));

			component->part = lfirst(cell);
			component->tree = cqa_find_tree(component->part);
			apply_results(component, fixed);
			check_lower_bound(component, list_length(query->branches) > 1);
			if (component->reason == CQA_BY_TREE && component->caveat == CQA_NO_CAVEAT)
				component->path_class = cqa_path_class(component->tree);
			result->class.lower = Max(result->class.lower, component->class.lower);
			result->class.upper = Max(result->class.upper, component->class.upper);
			result->components = lappend(result->components, component);
		}
	}
	result->union_overlap = find_union_overlap(query);
	if (result->union_overlap != NULL || query->obstacle != NULL)
		result->class.upper = CQA_CONP;
	return result;
}

List *
cqa_components_of(const CqaClassification *classification, const CqaBranch *branch)
{
	List *result = NIL;
	ListCell *cell;

	foreach(cell, classification->components)
	{
		if (((CqaComponent *) lfirst(cell))->part->branch == branch)
			result = lappend(result, lfirst(cell));
	}
	return result;
}

/* The first component with the highest bounds; NULL if there is none at all. */
const CqaComponent *
cqa_hardest_component(const CqaClassification *classification)
{
	const CqaComponent *hardest = NULL;
	ListCell *cell;

	foreach(cell, classification->components)
	{
		const CqaComponent *component = lfirst(cell);

		if (hardest == NULL || component->class.upper > hardest->class.upper ||
			(component->class.upper == hardest->class.upper &&
			 component->class.lower > hardest->class.lower))
			hardest = component;
	}
	return hardest;
}

char *
cqa_class_name(CqaClass class)
{
	static const char *const names[] = {"FO", "L", "NL", "LFP", "coNP"};

	if (class.upper == CQA_FO)
		return pstrdup("FO");
	if (class.lower == class.upper)
		return psprintf("%s-complete", names[class.upper]);
	/* What a self-join-free query decides in L, a fixpoint decides too. */
	if (class.lower == CQA_FO)
		return psprintf("in %s", names[Max(class.upper, CQA_LFP)]);
	return psprintf("%s-hard, in %s", names[class.lower], names[class.upper]);
}
