/*
 * graph.h
 *	  The inside of a circuit, for the files of this folder.
 *
 * Conditions and sums are the nodes of one graph.  A node is made after its inputs,
 * so it has a greater number.  Node 0 is the constant false, and a CqaCond is twice
 * the number of a node, plus one if it is negated.
 */
#ifndef CQA_GRAPH_H
#define CQA_GRAPH_H

#include "nodes/pg_list.h"

#include "base/arrays.h"
#include "solve/arithmetic.h"
#include "solve/cond.h"

#define CQA_NODE_OF(cond) ((cond) >> 1)
#define CQA_COND_OF(node) ((CqaCond) (node) << 1)
#define CQA_IS_NEGATED(cond) (((cond) &1) != 0)

/* The samples with seeds below this are tried on every condition. */
#define CQA_SAMPLES 3

typedef enum CqaGraphKind
{
	CQA_GRAPH_FALSE,
	CQA_GRAPH_CHOICE,
	CQA_GRAPH_AND,
	CQA_GRAPH_POSITIVE,
	CQA_GRAPH_SUM
} CqaGraphKind;

typedef struct CqaGraphNode
{
	uint8 kind;
	bool truth; /* in the repair that was read last, if "epoch" is the circuit's */
	int8 can_hold[2]; /* itself and negated: 1 or -1, or 0 until that is asked */
	uint32 ninputs;
	union
	{
		uint32 block;		   /* CHOICE */
		const CqaCond *inputs; /* AND */
		CqaSum *sum;		   /* POSITIVE and SUM */
	};
	uint32 epoch;
	uint32 mark; /* for the use of one walk, and zero between walks */
} CqaGraphNode;

/* A block of two choices has one node, for choice 0.  A larger one has one for each. */
typedef struct CqaGraphBlock
{
	uint32 first_node;
	uint32 nchoices;
	uint32 mark;
	const uint32 *copies; /* NULL if all choices have equally many */
	uint64 total_copies;
} CqaGraphBlock;

typedef struct CqaMultiple
{
	CqaNumber factor;
	CqaSum *sum;
} CqaMultiple;

/* What the solver is asked: the best repair that meets the requirements. */
typedef struct CqaQuestion
{
	const CqaMultiple *objective;
	int nmultiples;
	const CqaCond *required;
	int nrequired;

	/*
	 * Unless NULL, a good repair will do.  The flag is set, and never cleared, if the
	 * search was cut short.  Even finding no repair then proves nothing.
	 */
	bool *is_rough;
} CqaQuestion;

typedef struct CqaLadder CqaLadder;

/* That the quotient of a ladder passes a constant; see ladder.c. */
typedef struct CqaRung
{
	CqaCond cond;
	CqaNumber numerator;
	CqaNumber denominator;
	CqaLadder *ladder;
	uint32 place;  /* from 1, in the order of the constants; 0 until they are sorted */
	uint8 wanted;  /* by the question at hand */
	int8 pretence; /* 1 or -1 if a problem is to take "cond" as true or false */
} CqaRung;

/* What spares reading a long sum again.  A number is CQA_NO_SCORE until it is known. */
typedef struct CqaSumNotes
{
	CqaNumber sampled[CQA_SAMPLES]; /* its values in the samples */
	CqaNumber influence;			/* see margin.c */
	List *sightings;				/* likewise */
	CqaLadder *ladders[2];			/* for "above" and for "at least" */
} CqaSumNotes;

/* A sum is a constant plus either terms or, if "terms" is NULL, two multiples. */
struct CqaSum
{
	uint32 node;
	CqaCond positive; /* CQA_FALSE until that node is made */
	CqaNumber constant;
	CqaTerm *terms; /* on distinct conditions, none of them negated */
	CqaMultiple parts[2];
	CqaNumber low;
	CqaNumber high;
	CqaNumber value;	/* valid when a node's "truth" would be */
	CqaNumber factor;	/* for cqa_flatten_sums */
	bool listed;		/* likewise */
	uint32 length;		/* its terms, with those of its parts; it saturates */
	CqaSumNotes *notes; /* NULL until they are needed */
	CqaRung *rung;		/* if "positive" is one, or its negation */
};

/* A node whose inputs a walk is visiting. */
typedef struct CqaVisit
{
	uint32 node;
	uint32 next;
} CqaVisit;

struct CqaCircuit
{
	MemoryContext context;
	CqaArena arena;
	struct conjunctions_hash *conjunctions;

	CqaGraphNode *nodes;
	uint32 nnodes;
	Size nodes_capacity;
	CqaGraphBlock *blocks;
	uint32 nblocks;
	Size blocks_capacity;

	Size short_sum; /* see cqa_circuit_create */
	bool has_long_sum;
	bool has_ladder;	   /* one that has been settled */
	List *pending_ladders; /* those that have grown enough to be settled again */
	CqaSum *one;

	/* Working space, kept to spare small calls the allocation. */
	CqaCond *conds;
	Size conds_capacity;
	CqaVisit *stack;
	Size stack_capacity;
	uint32 *reached;
	Size reached_capacity;

	/* Nodes remember their values in one repair; the epoch changes with it. */
	uint64 last_identity;
	uint64 remembered;
	uint32 epoch;
	MemoryContext values;
	Size last_place; /* among the choices of a repair */
};

struct CqaRepair
{
	uint64 identity; /* the seed of a sample, or else a serial number above any seed */
	Size count;
	CqaChoice choices[FLEXIBLE_ARRAY_MEMBER]; /* in the order of their blocks */
};

/* The node of one input. */
static inline uint32
cqa_graph_input(const CqaGraphNode *node, uint32 i)
{
	if (node->kind == CQA_GRAPH_AND)
		return CQA_NODE_OF(node->inputs[i]);
	if (node->kind == CQA_GRAPH_POSITIVE)
		return node->sum->node;
	return node->sum->terms != NULL ? CQA_NODE_OF(node->sum->terms[i].cond)
									: node->sum->parts[i].sum->node;
}

static inline bool
cqa_is_long(const CqaCircuit *circuit, const CqaSum *sum)
{
	return sum->length > circuit->short_sum;
}

/* The condition's entry in "can_hold". */
static inline int8 *
cqa_verdict_on(CqaCircuit *circuit, CqaCond cond)
{
	return &circuit->nodes[CQA_NODE_OF(cond)].can_hold[CQA_IS_NEGATED(cond)];
}

/* In a forest of disjoint sets; it halves the path. */
static inline uint32
cqa_find_root(uint32 *parents, uint32 member)
{
	while (parents[member] != member)
		member = parents[member] = parents[parents[member]];
	return member;
}

/* circuit.c */
extern uint32 cqa_graph_add(CqaCircuit *circuit, CqaGraphNode node);

/*
 * Appends the unmarked nodes at and below "root" to the first "count" entries of
 * circuit->reached, inputs first, and marks them.  Returns the new count.
 */
extern uint32 cqa_graph_reach(CqaCircuit *circuit, uint32 root, uint32 count);
extern void cqa_graph_unmark(CqaCircuit *circuit, uint32 count);

/* sum.c */
extern CqaSumNotes *cqa_notes_on(CqaCircuit *circuit, CqaSum *sum);

/* The terms of a total of multiples.  A condition may occur in several. */
extern Size cqa_flatten_sums(CqaCircuit *circuit, const CqaMultiple *multiples,
							 int count, CqaTerm **terms, CqaNumber *constant);

/*
 * Rewrites terms to have distinct nodes and positive weights, adds the difference to
 * the constant, and returns how many remain.
 */
extern Size cqa_normalise_terms(CqaTerm *terms, Size count, CqaNumber *constant);

/* repair.c: a repair with room for choices, which cqa_repair_sort then orders. */
extern CqaRepair *cqa_repair_create(CqaCircuit *circuit, Size capacity);
extern void cqa_repair_sort(CqaRepair *repair);
extern CqaRepair *cqa_repair_copy(const CqaRepair *repair, MemoryContext context);

/* search.c: cqa_can_hold for all of some conditions, without making their AND. */
extern bool cqa_can_all_hold(CqaCircuit *circuit, const CqaCond *conds, int count,
							 CqaRepair **repair);

/* question.c: finds the best repair if it beats the score, which then becomes its. */
extern bool cqa_solve_question(CqaCircuit *circuit, const CqaQuestion *question,
							   CqaScore *score, CqaRepair **repair);

#endif
