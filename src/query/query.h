/*
 * query.h
 *	  A query as a union of conjunctions of atoms.
 *
 * An atom is one occurrence of a relation.  Its attributes are the expressions
 * over its row that the query joins, outputs or compares with a constant: plain
 * columns, or derived ones such as lower(name).  Attributes that must be equal
 * share a variable.  All else that one row must satisfy is a filter.
 *
 * Expressions are PostgreSQL's own nodes, as the analyser left them, so that
 * they can be deparsed.  A "row expression" reads one row, through varno 1.  A
 * "branch expression" reads each atom through that atom's varno.
 */
#ifndef CQA_QUERY_H
#define CQA_QUERY_H

#include "nodes/parsenodes.h"
#include "utils/queryenvironment.h"

#define CQA_MAX_ATOMS 64
#define CQA_MAX_BRANCHES 256

/* With more, subqueries under OR are better shared than multiplied out. */
#define CQA_MANY_BRANCHES 16

/* One item of the order by which a relation's rows with one key are ranked. */
typedef struct CqaPreference
{
	Var *column; /* a row expression */
	Oid sort_operator;
	bool descending;
	bool nulls_first;
} CqaPreference;

/*
 * What an atom reads: a table or view, a VALUES list, a subquery over relations
 * that cannot conflict, or (none of the three) a mere name in tree notation.
 */
typedef struct CqaRelation
{
	Oid oid;
	bool with_children;
	List *values; /* rows, each a List of expressions */
	Query *subquery;
	EphemeralNamedRelation store; /* or rows that cqa holds in memory */
	char *name;
	char *quoted_name;	/* only for a qualified name in tree notation */
	List *column_names; /* String nodes, by attribute number */
	List *key;			/* row expressions; NIL if every repair keeps every row */
	List *preference;	/* CqaPreference; only the rows that rank first are ever seen */
	bool has_choice;	/* could two rows differ under one key, enforced or not? */
	bool can_conflict;	/* the same, of the rows that this call reads */
	bool has_copies;	/* could two rows share a key, even if they cannot differ? */
	bool misleads_planner; /* it reads a primary key that the snapshot may violate */
	bool sharded;		   /* foreign, with each block on one server */
} CqaRelation;

typedef struct CqaAtom
{
	int varno;
	CqaRelation *relation;
	char *alias;
	List *attributes; /* CqaAttribute; those of the key come first */
	List *filters;	  /* row expressions */
} CqaAtom;

typedef struct CqaVariable
{
	int index;		  /* in the branch's list */
	List *attributes; /* CqaAttribute */
	Expr *constant;	  /* what it must equal; reads no atom */
	Expr *computed;	  /* for an output over several atoms, which has no attributes */
	bool is_output;
	bool not_null; /* it was an operand of "=" */
} CqaVariable;

typedef struct CqaAttribute
{
	CqaAtom *atom;
	Expr *expr; /* row expression */
	CqaVariable *variable;
} CqaAttribute;

typedef struct CqaOutput
{
	CqaVariable *variable;	 /* NULL if the output reads no atom */
	Expr *constant;			 /* in that case */
	CqaAttribute *attribute; /* which of the variable's was selected, if it has any */
} CqaOutput;

/* One conjunction as written.  Its expressions are branch expressions. */
typedef struct CqaFlat
{
	List *atoms; /* with no attributes or filters yet */
	List *clauses;
	List *outputs;
} CqaFlat;

/* The same, once its clauses are sorted into variables, filters and conditions. */
typedef struct CqaBranch
{
	List *atoms;
	List *variables;
	List *conditions; /* branch expressions over several atoms, equalities aside */
	List *outputs;	  /* CqaOutput, one per column of the query */
	bool minimal;	  /* false if minimisation gave up */
} CqaBranch;

/* Atoms of one branch that are decided together. */
typedef struct CqaPart
{
	CqaBranch *branch;
	List *atoms;
	List *conditions;
	List *outputs; /* the CqaVariables that it yields */
} CqaPart;

typedef struct CqaColumn
{
	char *name;
	Oid type;
	int32 typmod;
	Oid collation;
} CqaColumn;

typedef struct CqaOrder
{
	AttrNumber column;
	Oid sort_operator;
	bool nulls_first;
} CqaOrder;

typedef struct CqaQuery
{
	List *branches;	 /* none if the conditions contradict each other */
	List *columns;	 /* CqaColumn */
	List *relations; /* all that it names, in atoms or not */
	Query *whole;	 /* as written, if none of its relations can conflict */
	List *order;	 /* CqaOrder */
	Expr *limit;	 /* these two only cut the list of answers */
	Expr *offset;
	bool has_semi_join; /* an IN or EXISTS has become a join, which can be far larger */

	/*
	 * If the query is no union of conjunctions, the first construct that makes it so.
	 * It then has no branches, and is answered through query/operator.h.
	 */
	const char *obstacle;
	bool is_abridged;	/* the obstacle is only that cqa_query_to_answer spared itself
						   work */
	ErrorData *failure; /* if the obstacle is that its branches could not be made */
} CqaQuery;

/* atom.c */
extern bool cqa_is_fixed(const CqaVariable *variable);
extern CqaAttribute *cqa_attribute_of_expr(const CqaAtom *atom, const Expr *expr);
extern CqaAttribute *cqa_attribute_of_variable(const CqaAtom *atom,
											   const CqaVariable *variable);
extern List *cqa_key_attributes(const CqaAtom *atom);
extern Bitmapset *cqa_variables_of(List *attributes);
extern Bitmapset *cqa_fixed_variables(const CqaBranch *branch);
extern Bitmapset *cqa_varnos(const Expr *expr);
extern List *cqa_all_atoms(const CqaQuery *query);
extern List *cqa_columns_read(const CqaQuery *query, const CqaRelation *relation);
extern Expr *cqa_branch_expr(const CqaAtom *atom, const Expr *row_expr);
extern Expr *cqa_variable_expr(const CqaVariable *variable, List *atoms);
extern Expr *cqa_output_expr(const CqaOutput *output);
extern List *cqa_row_tests(const CqaAtom *atom);
extern List *cqa_row_conditions(const CqaAtom *atom);
extern List *cqa_block_conditions(const CqaAtom *atom, bool one_row_blocks,
								  List **rest);
extern Expr *cqa_guarded_expr(const CqaAttribute *attribute);
extern CqaRelation *cqa_values_relation(List *rows, List *column_names);

/* split.c */
extern List *cqa_connected_atoms(const CqaBranch *branch, List *atoms,
								 const Bitmapset *cut, bool by_relation);
extern CqaPart *cqa_make_part(CqaBranch *branch, List *atoms);
extern List *cqa_split_branch(CqaBranch *branch, const Bitmapset *cut,
							  bool by_relation);
extern List *cqa_split_at_constants(CqaBranch *branch, bool by_relation);

/* implication.c */
typedef struct CqaRequirements CqaRequirements;
extern CqaRequirements *cqa_requirements(const CqaAtom *atom, List *tests);
extern bool cqa_requirements_follow(CqaRequirements *weaker, CqaRequirements *stronger);

#endif
