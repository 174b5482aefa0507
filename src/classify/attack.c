/*
 * attack.c
 *	  The attack graph of Koutris and Wijsen.
 *
 * Each atom gives a dependency: its key determines its variables.  F attacks G
 * if a chain of shared variables leads from F to G, none of which follows from
 * F's key by the dependencies of the other atoms.  The attack is weak if G's key
 * follows from F's by the dependencies of all atoms, and strong otherwise.
 *
 * If there is a cycle, there is one of two atoms; if a cycle has a strong
 * attack, one of two atoms has.  Without self-joins the query is in FO if there
 * is no cycle, L-complete if all are weak, and otherwise coNP-complete.
 *
 * Relation names play no part here, so the graph of a query with self-joins is
 * that of its self-join-free version.  A trusted atom is all key.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/lists.h"
#include "classify/attack.h"

typedef struct Vertex
{
	CqaAtom *atom;
	Bitmapset *key;
	Bitmapset *variables;
	Bitmapset *attacks; /* positions of vertices */
} Vertex;

typedef struct Graph
{
	int count;
	Vertex *vertices;
} Graph;

/* The variables that follow from the start, by the keys of all vertices but one. */
static Bitmapset *
closure(const Graph *graph, const Bitmapset *start, int without)
{
	Bitmapset *known = bms_copy(start);

	for (bool grew = true; grew;)
	{
		grew = false;
		for (int i = 0; i < graph->count; i++)
		{
			Vertex *vertex = &graph->vertices[i];

			if (i != without && bms_is_subset(vertex->key, known) &&
				!bms_is_subset(vertex->variables, known))
			{
				known = bms_add_members(known, vertex->variables);
				grew = true;
			}
		}
	}
	return known;
}

static Bitmapset *
attacked_by(const Graph *graph, int attacker)
{
	Bitmapset *safe = closure(graph, graph->vertices[attacker].key, attacker);
	Bitmapset *reached = bms_difference(graph->vertices[attacker].variables, safe);
	Bitmapset *attacked = NULL;

	for (bool grew = true; grew;)
	{
		grew = false;
		for (int i = 0; i < graph->count; i++)
		{
			Bitmapset *variables = graph->vertices[i].variables;

			if (i != attacker && !bms_is_member(i, attacked) &&
				bms_overlap(variables, reached))
			{
				attacked = bms_add_member(attacked, i);
				reached = bms_join(reached, bms_difference(variables, safe));
				grew = true;
			}
		}
	}
	return attacked;
}

static Graph
attack_graph(List *atoms, const Bitmapset *fixed)
{
	Graph graph = {list_length(atoms), palloc(list_length(atoms) * sizeof(Vertex))};

	CHECK_FOR_INTERRUPTS();
	for (int i = 0; i < graph.count; i++)
	{
		Vertex *vertex = &graph.vertices[i];

		vertex->atom = list_nth(atoms, i);
		vertex->variables =
			bms_del_members(cqa_variables_of(vertex->atom->attributes), fixed);
		vertex->key =
			vertex->atom->relation->has_choice
				? bms_del_members(cqa_variables_of(cqa_key_attributes(vertex->atom)),
								  fixed)
				: vertex->variables;
	}
	for (int i = 0; i < graph.count; i++)
		graph.vertices[i].attacks = attacked_by(&graph, i);
	return graph;
}

static bool
is_strong(const Graph *graph, int from, int to)
{
	return !bms_is_subset(graph->vertices[to].key,
						  closure(graph, graph->vertices[from].key, -1));
}

/* A strong cycle if there is one, else a weak one, else none. */
CqaAttackCycle
cqa_worst_attack_cycle(List *atoms, const Bitmapset *fixed)
{
	Graph graph = attack_graph(atoms, fixed);
	CqaAttackCycle worst = {0};

	for (int i = 0; i < graph.count; i++)
	{
		foreach_member(j, graph.vertices[i].attacks)
		{
			CqaAttackCycle cycle = {graph.vertices[i].atom, graph.vertices[j].atom};

			if (j < i || !bms_is_member(i, graph.vertices[j].attacks))
				continue;
			cycle.first_strong = is_strong(&graph, i, j);
			cycle.second_strong = is_strong(&graph, j, i);
			if (cycle.first_strong || cycle.second_strong)
				return cycle;
			if (worst.first == NULL)
				worst = cycle;
		}
	}
	return worst;
}

List *
cqa_unattacked_atoms(List *atoms, const Bitmapset *fixed)
{
	Graph graph = attack_graph(atoms, fixed);
	Bitmapset *attacked = NULL;
	List *result = NIL;

	for (int i = 0; i < graph.count; i++)
		attacked = bms_add_members(attacked, graph.vertices[i].attacks);
	for (int i = 0; i < graph.count; i++)
	{
		if (!bms_is_member(i, attacked))
			result = lappend(result, graph.vertices[i].atom);
	}
	return result;
}

/* The atoms in an order in which each key follows from those before, or NIL. */
List *
cqa_order_by_keys(List *atoms, const Bitmapset *fixed)
{
	Bitmapset *known = bms_copy(fixed);
	List *rest = list_copy(atoms);
	List *order = NIL;

	for (int i = 0; i < list_length(rest); i++)
	{
		CqaAtom *atom = list_nth(rest, i);

		if (atom->relation->key == NIL ||
			!bms_is_subset(cqa_variables_of(cqa_key_attributes(atom)), known))
			continue;
		known = bms_join(known, cqa_variables_of(atom->attributes));
		order = lappend(order, atom);
		rest = list_delete_nth_cell(rest, i);
		i = -1;
	}
	return rest == NIL ? order : NIL;
}
