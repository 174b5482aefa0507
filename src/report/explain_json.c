/*
 * explain_json.c
 *	  cqa_explain for programs.  Its keys are part of the interface.
 */
#include "postgres.h"

#include "utils/json.h"

#include "base/lists.h"
#include "classify/reason.h"
#include "report/describe.h"
#include "report/report.h"

/* Indented JSON whose keys keep their order, which jsonb's would not. */
typedef struct Json
{
	StringInfoData text;
	int depth;
	bool empty; /* the innermost object or array, so far */
} Json;

/* key is NULL in an array. */
static void
start_value(Json *json, const char *key)
{
	if (json->depth > 0)
		appendStringInfo(&json->text, "%s\n%*s", json->empty ? "" : ",",
						 2 * json->depth, "");
	if (key != NULL)
		appendStringInfo(&json->text, "\"%s\": ", key);
	json->empty = false;
}

static void
open_group(Json *json, const char *key, char bracket)
{
	start_value(json, key);
	appendStringInfoChar(&json->text, bracket);
	json->depth++;
	json->empty = true;
}

static void
close_group(Json *json, char bracket)
{
	json->depth--;
	if (!json->empty)
		appendStringInfo(&json->text, "\n%*s", 2 * json->depth, "");
	appendStringInfoChar(&json->text, bracket);
	json->empty = false;
}

static void
add_string(Json *json, const char *key, const char *value)
{
	start_value(json, key);
	escape_json(&json->text, value);
}

static void
add_literal(Json *json, const char *key, const char *literal)
{
	start_value(json, key);
	appendStringInfoString(&json->text, literal);
}

static void
add_boolean(Json *json, const char *key, bool value)
{
	add_literal(json, key, value ? "true" : "false");
}

static void
add_strings(Json *json, const char *key, List *values)
{
	ListCell *cell;

	open_group(json, key, '[');
	foreach(cell, values)
		add_string(json, NULL, lfirst(cell));
	close_group(json, ']');
}

static void
add_tree(Json *json, const CqaQuery *query, const CqaComponent *component)
{
	CqaTree *tree = component->tree;
	List *grammar = cqa_grammar(query, component);
	ListCell *cell;

	add_string(json, "tree",
			   cqa_tree_notation(query, component, linitial(tree->nodes)));
	add_boolean(json, "derived_columns", !tree->literal);
	open_group(json, "conditions", '{');
	add_boolean(json, "C1", tree->c1);
	add_boolean(json, "C2", tree->c2);
	add_boolean(json, "branch", tree->breaks_branch.x == NULL);
	add_boolean(json, "factor", tree->breaks_factor.x == NULL);
	add_boolean(json, "prefix", tree->breaks_prefix.x == NULL);
	close_group(json, '}');
	if (component->path_class != NULL)
		add_string(json, "path_class", component->path_class);
	open_group(json, "violations", '[');
	foreach(cell, cqa_violations(tree))
	{
		CqaViolation *violation = lfirst(cell);

		open_group(json, NULL, '{');
		add_string(json, "condition", violation->condition);
		add_strings(
			json, "atoms",
			list_make2(violation->pair.x->atom->alias, violation->pair.y->atom->alias));
		add_string(json, "rewound",
				   cqa_tree_notation(query, component, violation->rewound));
		close_group(json, '}');
	}
	close_group(json, ']');
	if (grammar != NIL)
		add_strings(json, "grammar", grammar);
}

static void
add_attack(Json *json, const CqaAtom *from, const CqaAtom *to, bool strong)
{
	open_group(json, NULL, '{');
	add_string(json, "from", from->alias);
	add_string(json, "to", to->alias);
	add_boolean(json, "strong", strong);
	close_group(json, '}');
}

static void
add_component(Json *json, const CqaQuery *query, const CqaComponent *component)
{
	const CqaAttackCycle *cycle = &component->cycle;
	ListCell *cell;

	open_group(json, NULL, '{');
	add_string(json, "class", cqa_class_name(component->class));
	add_string(json, "reason", cqa_describe_component(component));
	add_literal(
		json, "union_branch",
		psprintf("%d", cqa_position_of(query->branches, component->part->branch) + 1));
	open_group(json, "atoms", '[');
	foreach(cell, component->part->atoms)
	{
		CqaAtom *atom = lfirst(cell);

		open_group(json, NULL, '{');
		add_string(json, "alias", atom->alias);
		add_string(json, "relation", atom->relation->name);
		close_group(json, '}');
	}
	close_group(json, ']');
	if (component->tree != NULL)
		add_tree(json, query, component);
	if (component->cycle.first != NULL)
	{
		open_group(json, "attack_cycle", '[');
		add_attack(json, cycle->first, cycle->second, cycle->first_strong);
		add_attack(json, cycle->second, cycle->first, cycle->second_strong);
		close_group(json, ']');
	}
	close_group(json, '}');
}

char *
cqa_explain_json(const CqaPlan *plan)
{
	CqaClassification *classification = plan->classification;
	Json json = {0};
	ListCell *cell;

	initStringInfo(&json.text);
	open_group(&json, NULL, '{');
	add_string(&json, "class", cqa_class_name(classification->class));
	add_string(&json, "cost", cqa_describe_cost(classification->class));
	add_string(&json, "reason", cqa_describe_reason(classification));
	add_string(&json, "method", cqa_method_name(plan->method));
	add_string(&json, "method_reason", plan->why);
	if (plan->method == CQA_SAT)
		add_string(&json, "blocks_read", plan->by_index ? "by index" : "by scan");
	if (plan->labels != NIL || plan->measures != NIL)
	{
		add_strings(&json, "labels", plan->labels);
		add_strings(&json, "measures", plan->measures);
	}
	open_group(&json, "components", '[');
	foreach(cell, classification->components)
		add_component(&json, classification->query, lfirst(cell));
	close_group(&json, ']');
	close_group(&json, '}');
	return json.text.data;
}
