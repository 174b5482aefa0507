/*
 * method.c
 *	  Chooses among the exact methods.
 */
#include "postgres.h"

#include "analyse/question.h"
#include "base/attempt.h"
#include "classify/reason.h"
#include "fixpoint/fixpoint.h"
#include "plan/method.h"
#include "query/join.h"
#include "scan/access.h"
#include "scan/stream.h"

/* A join of more witnesses than this per row read is better left unjoined. */
#define WITNESSES_PER_ROW 16

/*
 * The same for one that stands for IN or EXISTS, which the plain query does not join.
 */
#define SEMI_JOIN_WITNESSES_PER_ROW 2

/* So few witnesses are never a reason to change the method. */
#define FEW_WITNESSES 4096

/* Beside scans of this cost, planning the join is free. */
#define LARGE_SCAN_COST 1000

/* More alternatives of OR than this are better shared than scanned one by one. */
#define FEW_BRANCHES 4

int cqa_method = CQA_AUTO;

const char *
cqa_method_name(CqaMethod method)
{
	static const char *const names[] = {"auto",	   "fixpoint", "rewriting", "sat",
										"lineage", "repairs",  "plain"};

	return names[method];
}

void
cqa_require_rewriting(const CqaClassification *classification)
{
	if (classification->query->failure != NULL)
		ReThrowError(classification->query->failure);
	if (classification->class.upper != CQA_FO)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			classification->class.lower != CQA_FO
				? errmsg(
					  "no first-order rewriting exists for this query, whose class is \"%s\"",
					  cqa_class_name(classification->class))
				: errmsg(
					  "no first-order rewriting is known for this query, whose class is \"%s\"",
					  cqa_class_name(classification->class)),
			errdetail_internal("%s", cqa_describe_reason(classification)),
			errhint("cqa_answers answers it exactly with cqa.method set to auto."));
}

static void
require_fixpoint(const CqaClassification *classification)
{
	if (!cqa_fixpoint_is_exact(classification))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg(
				"method \"fixpoint\" is not exact for this query, whose class is \"%s\"",
				cqa_class_name(classification->class)),
			errdetail(
				"The fixpoint needs a query without UNION whose components are all rooted trees with condition C2."),
			errhint("Set cqa.method to auto."));
}

/* What the estimates say of the plain join. */
typedef struct Outlook
{
	CqaPlan *plan;
	bool fixpoint_is_exact;
	bool selective;	 /* it and the probes for its blocks cost less than the scans */
	bool is_branchy; /* OR has multiplied its subqueries */
	double rows;	 /* of the relations */
	double witnesses;
} Outlook;

static bool
has_cheap_probe(const CqaAccess *access)
{
	return access->relation->can_conflict && cqa_has_cheap_probe(access);
}

/* Planning a huge union as a whole would take longer than the plan can save. */
static CqaEstimate
estimate_witnesses(const CqaQuery *query)
{
	CqaQuery sample = *query;
	int step = 1 + (list_length(cqa_all_atoms(query)) - 1) / CQA_MAX_ATOMS;
	CqaEstimate join;
	double scale;

	sample.branches = NIL;
	for (int i = 0; i < list_length(query->branches); i += step)
		sample.branches = lappend(sample.branches, list_nth(query->branches, i));
	join = cqa_estimate(cqa_all_witnesses(&sample));
	scale = (double) list_length(query->branches) / list_length(sample.branches);
	return (CqaEstimate){join.cost * scale, join.rows * scale};
}

/* Copies that fetch each block by its key; NIL unless an index serves them all. */
static List *
accesses_by_index(List *accesses)
{
	List *copies = NIL;
	ListCell *cell;

	foreach(cell, accesses)
	{
		CqaAccess *copy =
			memcpy(palloc(sizeof(CqaAccess)), lfirst(cell), sizeof(CqaAccess));

		if (copy->relation->can_conflict && !has_cheap_probe(copy))
			return NIL;
		copy->on_demand = true;
		copies = lappend(copies, copy);
	}
	return copies;
}

/* Also decides which relations to probe. */
static void
estimate_join(void *argument, MemoryContext unused)
{
	Outlook *outlook = argument;
	CqaPlan *plan = outlook->plan;
	CqaQuery *query = plan->classification->query;
	bool worth_asking = !outlook->fixpoint_is_exact || cqa_method == CQA_SAT;
	double scan_costs = 0;
	CqaEstimate join;
	ListCell *cell;

	plan->accesses = cqa_estimate_accesses(query);
	foreach(cell, plan->accesses)
	{
		CqaAccess *access = lfirst(cell);

		worth_asking |=
			has_cheap_probe(access) ||
			(!access->relation->can_conflict && access->scan_cost > LARGE_SCAN_COST);
		scan_costs += access->scan_cost;
		outlook->rows += access->rows;
	}
	outlook->is_branchy =
		query->has_semi_join &&
		list_length(query->branches) >
			(outlook->rows > FEW_WITNESSES ? FEW_BRANCHES : CQA_MANY_BRANCHES);
	if (!worth_asking || (outlook->is_branchy && cqa_method == CQA_AUTO))
		return;

	join = estimate_witnesses(query);
	outlook->witnesses = join.rows;
	foreach(cell, plan->accesses)
	{
		CqaAccess *access = lfirst(cell);
		double probes = join.rows * access->natoms * access->probe_cost;
		bool by_index = has_cheap_probe(access) && probes < access->scan_cost;

		access->on_demand =
			by_index || join.rows * access->natoms * CQA_ROWS_PER_DEMAND < access->rows;
		plan->by_index |= by_index;
		if (access->relation->can_conflict)
			join.cost += by_index ? probes : access->scan_cost;
	}
	outlook->selective = join.cost < scan_costs;
}

static CqaPlan *
choose(CqaPlan *plan, CqaMethod method, const char *why)
{
	plan->method = method;
	plan->why = why;
	return plan;
}

/* The rewriting that walks along keys joins each answer with all its witnesses. */
static bool
rewriting_avoids_join(const CqaClassification *classification)
{
	ListCell *cell;

	foreach(cell, classification->components)
	{
		if (((CqaComponent *) lfirst(cell))->reason == CQA_BY_KEYS)
			return false;
	}
	return classification->class.upper == CQA_FO;
}

/* The method that does without the plain join, if any, and from what size it pays. */
static void
find_fallback(CqaPlan *plan, const Outlook *outlook)
{
	double per_row;

	if (outlook->fixpoint_is_exact)
	{
		plan->fallback = CQA_FIXPOINT;
		per_row = 1.0 / CQA_ROWS_PER_DEMAND;
	}
	else if (plan->classification->query->has_semi_join)
	{
		plan->fallback = CQA_LINEAGE;
		per_row = SEMI_JOIN_WITNESSES_PER_ROW;
	}
	else if (rewriting_avoids_join(plan->classification))
	{
		plan->fallback = CQA_REWRITING;
		per_row = WITNESSES_PER_ROW;
	}
	else
		return;
	plan->most_witnesses = FEW_WITNESSES + (uint64) (outlook->rows * per_row);
}

/* Is it a yes-or-no question, perhaps in the guise of SELECT 1? */
static bool
has_one_answer(const CqaQuery *query)
{
	ListCell *cell;

	foreach(cell, ((CqaBranch *) linitial(query->branches))->outputs)
	{
		if (((CqaOutput *) lfirst(cell))->variable != NULL ||
			list_length(query->branches) > 1)
			return false;
	}
	return true;
}

/* For a query of joins and unions over relations that can conflict. */
static CqaPlan *
choose_for_join(CqaPlan *plan, const Outlook *outlook)
{
	const CqaQuery *query = plan->classification->query;
	bool explodes;

	find_fallback(plan, outlook);
	explodes = outlook->witnesses > (double) plan->most_witnesses;
	if (has_one_answer(query))
		plan->glance = accesses_by_index(plan->accesses);
	if (outlook->selective)
		return choose(
			plan, CQA_SAT,
			plan->by_index
				? "The query touches few rows, and an index finds their blocks."
				: "The query touches few rows of its large relations.");
	if (plan->fallback == CQA_FIXPOINT)
		return choose(plan, CQA_FIXPOINT,
					  "It reads each relation once and joins nothing.");
	if (plan->fallback == CQA_LINEAGE && (explodes || outlook->is_branchy))
		return choose(
			plan, CQA_LINEAGE,
			"It evaluates each IN or EXISTS once, where a join would multiply the rows.");
	if (plan->fallback == CQA_REWRITING && explodes)
		return choose(plan, CQA_REWRITING,
					  "It avoids the plain join, which looks large.");
	return choose(
		plan, CQA_SAT,
		"It runs the plain join and reasons only about the rows in conflict.");
}

CqaPlan *
cqa_plan(CqaQuery *query, bool estimate)
{
	CqaPlan *plan = palloc0(sizeof(CqaPlan));
	CqaClassification *classification = plan->classification =
		cqa_classify_query(query);
	bool fixpoint_is_exact = cqa_fixpoint_is_exact(classification);
	Outlook outlook = {plan, fixpoint_is_exact};
	ErrorData *error = NULL;

	if (query->failure != NULL && (cqa_method == CQA_FIXPOINT || cqa_method == CQA_SAT))
		ReThrowError(query->failure);
	if (cqa_method == CQA_FIXPOINT)
		require_fixpoint(classification);
	if (cqa_method == CQA_REWRITING)
		cqa_require_rewriting(classification);
	if (cqa_method == CQA_SAT && query->obstacle != NULL)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("method \"sat\" cannot answer a query with %s", query->obstacle),
				errhint("Set cqa.method to auto."));
	if (estimate && query->whole == NULL && query->branches != NIL)
		error = cqa_try(estimate_join, &outlook);
	if (error != NULL && !(cqa_is_about_a_value(error) &&
						   (cqa_method == CQA_AUTO || cqa_uses_engine(cqa_method))))
		ReThrowError(error);

	if (cqa_method != CQA_AUTO)
		return choose(plan, cqa_method, "cqa.method asks for it.");
	if (error != NULL)
		return choose(
			plan, CQA_LINEAGE,
			"An expression over constants fails, so it is computed only where a row needs it.");
	if (query->whole == NULL && query->obstacle != NULL)
		return choose(
			plan, CQA_LINEAGE,
			psprintf(
				"The query has %s, so each row carries the condition under which a repair has it.",
				query->obstacle));
	if (query->whole != NULL || query->branches == NIL)
		return choose(plan, CQA_PLAIN,
					  "No rows can conflict, so the plain query is the answer.");
	return choose_for_join(plan, &outlook);
}

static List *
names_of(List *columns)
{
	List *names = NIL;
	ListCell *cell;

	foreach(cell, columns)
		names = lappend(names, ((CqaColumn *) lfirst(cell))->name);
	return names;
}

/* Says which constructs make the method "lineage" list repairs after all. */
static void
explain_listing(CqaPlan *plan, const CqaAlgebra *algebra)
{
	if (algebra->listed != NIL && cqa_method == CQA_AUTO)
		choose(
			plan, CQA_REPAIRS,
			psprintf(
				"The query has %s, so PostgreSQL runs that part on each repair of the conflicts that it reads.",
				(char *) linitial(algebra->listed)));
	else if (algebra->listed_call != NULL)
		plan->why =
			psprintf("%s PostgreSQL computes %s on each repair of one group at a time.",
					 plan->why, algebra->listed_call);
}

CqaPlan *
cqa_plan_to_explain(CqaQuery *query, const CqaStatement *statement)
{
	CqaPlan *plan = cqa_plan(query, statement != NULL && statement->unbound == NULL);

	if (statement == NULL)
		return plan;
	cqa_divide_columns(statement, true, &plan->labels, &plan->measures);
	plan->labels = names_of(plan->labels);
	plan->measures = names_of(plan->measures);
	if (plan->method == CQA_LINEAGE)
		explain_listing(plan, cqa_algebra_of(statement, CQA_ASK_ANSWERS, NULL, false));
	return plan;
}
