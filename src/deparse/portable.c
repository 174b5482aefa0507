/*
 * portable.c
 *	  Expressions in SQL that other engines read too.
 *
 * Only what is listed here is written; anything else is refused by name.  Where
 * engines read the same text differently, docs/warehouses.md says so.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "common/keywords.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_coerce.h"
#include "parser/parsetree.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"

#include "base/equality.h"
#include "deparse/portable.h"

void
cqa_not_portable(const char *what)
{
	ereport(
		ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		errmsg("%s has no portable form in the standard dialect", what),
		errhint(
			"Use the postgresql dialect, or move that part of the query into a table or a view with a key."));
}

/* Is the word in a list of words, each between spaces? */
static bool
is_among(const char *word, const char *words)
{
	return strchr(word, ' ') == NULL && strstr(words, psprintf(" %s ", word)) != NULL;
}

static char *
quoted(const char *text, char quote)
{
	StringInfoData result;

	initStringInfo(&result);
	appendStringInfoChar(&result, quote);
	for (; *text != '\0'; text++)
	{
		if (*text == quote)
			appendStringInfoChar(&result, quote);
		appendStringInfoChar(&result, *text);
	}
	appendStringInfoChar(&result, quote);
	return result.data;
}

/* Quoting makes a name case-sensitive in some engines, so it is done only at need. */
const char *
cqa_portable_name(const char *name)
{
	static const char *const reserved_elsewhere =
		" add alter anti asof at autoincrement by commit delete describe drop escape glob index insert key lambda nothing pivot positional qualify range rows semi set show summarize transaction unpack unpivot update ";

	return is_among(name, reserved_elsewhere) ? quoted(name, '"')
											  : quote_identifier(name);
}

static bool
is_number(Oid type)
{
	return cqa_is_integer_type(type) || type == NUMERICOID || type == FLOAT4OID ||
		   type == FLOAT8OID;
}

static bool
is_string(Oid type)
{
	return type == TEXTOID || type == VARCHAROID || type == BPCHAROID;
}

/* Written as a bare string, which every engine compares with such a column. */
static bool
is_string_like(Oid type)
{
	return is_string(type) || type == DATEOID || type == TIMEOID ||
		   type == TIMESTAMPOID || type == TIMESTAMPTZOID || type == UUIDOID ||
		   type_is_enum(type);
}

static char *
write_list(const CqaScope *scope, List *exprs, const char *separator)
{
	StringInfoData sql;
	ListCell *cell;

	initStringInfo(&sql);
	foreach(cell, exprs)
		appendStringInfo(&sql, "%s%s", foreach_current_index(cell) > 0 ? separator : "",
						 cqa_portable_sql(scope, lfirst(cell)));
	return sql.data;
}

static char *
write_var(const CqaScope *scope, const Var *var)
{
	Alias *names = rt_fetch(var->varno, scope->rtable)->eref;

	if (var->varattno <= 0)
		cqa_not_portable("a system column");
	return psprintf(
		"%s.%s", cqa_portable_name(names->aliasname),
		cqa_portable_name(strVal(list_nth(names->colnames, var->varattno - 1))));
}

static char *
write_const(const Const *constant)
{
	Oid type = getBaseType(constant->consttype);
	Oid output;
	bool is_varlena;
	char *text;

	if (constant->constisnull)
		return pstrdup("NULL");
	if (type == BOOLOID)
		return pstrdup(DatumGetBool(constant->constvalue) ? "TRUE" : "FALSE");
	getTypeOutputInfo(type, &output, &is_varlena);
	text = OidOutputFunctionCall(output, constant->constvalue);
	if (is_string_like(type))
		return quoted(text, '\'');
	if (!is_number(type))
		cqa_not_portable(psprintf("a constant of type %s", format_type_be(type)));
	if (strspn(text, "0123456789+-.e") != strlen(text))
		cqa_not_portable(psprintf("the number %s", text));
	/* It must not make a division an integer one. */
	if (!cqa_is_integer_type(type) && strpbrk(text, ".e") == NULL)
		text = psprintf("%s.0", text);
	return text[0] == '-' ? psprintf("(%s)", text) : text;
}

/* PostgreSQL escapes with a backslash unless told otherwise; the standard does not. */
static char *
write_like(const CqaScope *scope, const OpExpr *like, bool negated)
{
	Node *pattern = lsecond(like->args);
	FuncExpr *escaped = (FuncExpr *) pattern;
	char *text;

	if (IsA(pattern, FuncExpr) &&
		strcmp(get_func_name(escaped->funcid), "like_escape") == 0)
		text = write_list(scope, escaped->args, " ESCAPE ");
	else
	{
		text = cqa_portable_sql(scope, pattern);
		if (!IsA(pattern, Const) || strchr(text, '\\') != NULL)
			text = psprintf("%s ESCAPE '\\'", text);
	}
	return psprintf("(%s %sLIKE %s)", cqa_portable_sql(scope, linitial(like->args)),
					negated ? "NOT " : "", text);
}

/* The operator's name if it is built in and on types that all engines have, else "". */
static const char *
portable_operator(Oid operator_oid)
{
	const char *name = get_opname(operator_oid);
	Oid left;
	Oid right;

	op_input_types(operator_oid, &left, &right);
	if (operator_oid >= FirstNormalObjectId)
		return "";
	if (is_among(name, " = <> < <= > >= ") &&
		(is_number(left) || is_string_like(left) || left == BOOLOID ||
		 (left == ANYENUMOID && is_among(name, " = <> "))))
		return name;
	if (is_among(name, " + - * / % ") && is_number(right) &&
		(!OidIsValid(left) || is_number(left)))
		return name;
	if (is_among(name, " || ~~ !~~ ") && is_string(left) && is_string(right))
		return name;
	return "";
}

static void operator_not_portable(Oid operator_oid) pg_attribute_noreturn();

static void
operator_not_portable(Oid operator_oid)
{
	cqa_not_portable(is_among(get_opname(operator_oid), " ~~* !~~* ")
						 ? "ILIKE"
						 : psprintf("operator %s", format_operator(operator_oid)));
}

/* Might another engine take this for an integer?  Implicit casts are not written. */
static bool
may_read_as_integer(Node *expr)
{
	expr = strip_implicit_coercions(expr);
	if (IsA(expr, Var) || IsA(expr, Const) ||
		(IsA(expr, FuncExpr) &&
		 ((FuncExpr *) expr)->funcformat == COERCE_EXPLICIT_CAST))
		return cqa_is_integer_type(getBaseType(exprType(expr)));
	return true;
}

static char *
write_operator(const CqaScope *scope, const OpExpr *operation)
{
	const char *name = portable_operator(operation->opno);

	if (name[0] == '\0')
		operator_not_portable(operation->opno);
	if (is_among(name, " ~~ !~~ "))
		return write_like(scope, operation, name[0] == '!');
	if (name[0] == '%')
		return psprintf("(MOD(%s))", write_list(scope, operation->args, ", "));
	if (name[0] == '/' && !cqa_is_integer_type(operation->opresulttype) &&
		may_read_as_integer(linitial(operation->args)) &&
		may_read_as_integer(lsecond(operation->args)))
		return psprintf("(%s)", write_list(scope, operation->args, " * 1.0 / "));
	if (list_length(operation->args) == 1)
		return psprintf("(%s %s)", name, write_list(scope, operation->args, ""));
	return psprintf("(%s)", write_list(scope, operation->args, psprintf(" %s ", name)));
}

static char *
write_in(const CqaScope *scope, const ScalarArrayOpExpr *test)
{
	Node *array = lsecond(test->args);

	while (IsA(array, ArrayCoerceExpr) || IsA(array, RelabelType))
		array = IsA(array, RelabelType) ? (Node *) ((RelabelType *) array)->arg
										: (Node *) ((ArrayCoerceExpr *) array)->arg;
	if (!IsA(array, ArrayExpr) || ((ArrayExpr *) array)->elements == NIL ||
		strcmp(portable_operator(test->opno), test->useOr ? "=" : "<>") != 0)
		cqa_not_portable("ANY or ALL over an array");
	return psprintf("(%s %sIN (%s))", cqa_portable_sql(scope, linitial(test->args)),
					test->useOr ? "" : "NOT ",
					write_list(scope, ((ArrayExpr *) array)->elements, ", "));
}

/* Casts that round, cut or pad differ between engines. */
static char *
write_cast(const CqaScope *scope, const Node *cast, const Node *argument,
		   CoercionForm form)
{
	Oid from = getBaseType(exprType(argument));
	Oid to = getBaseType(exprType(cast));
	char *text = cqa_portable_sql(scope, argument);
	const char *name = NULL;

	if (exprTypmod(cast) < 0 || IsA(cast, RelabelType))
	{
		if (from == to || (is_string(from) && (to == TEXTOID || to == VARCHAROID)) ||
			(form == COERCE_IMPLICIT_CAST && ((is_number(from) && is_number(to)) ||
											  (is_string(from) && is_string(to)))))
			return text;
		if (cqa_is_integer_type(from) && to == NUMERICOID)
			return psprintf("(%s * 1.0)", text);
		if (is_number(from) && to == FLOAT8OID)
			name = "DOUBLE PRECISION";
		else if (cqa_is_integer_type(from) && (to == TEXTOID || to == VARCHAROID))
			name = "VARCHAR(20)";
		else if ((is_string(from) || cqa_is_integer_type(from)) &&
				 cqa_is_integer_type(to))
			name = "BIGINT";
	}
	if (name == NULL)
		cqa_not_portable(psprintf("a cast from %s to %s", format_type_be(from),
								  format_type_with_typemod(to, exprTypmod(cast))));
	return psprintf("CAST(%s AS %s)", text, name);
}

static char *
write_null_test(const CqaScope *scope, const NullTest *test)
{
	if (type_is_rowtype(exprType((Node *) test->arg)))
		cqa_not_portable("a test of a row for NULL");
	return psprintf("(%s IS %sNULL)", cqa_portable_sql(scope, (Node *) test->arg),
					test->nulltesttype == IS_NULL ? "" : "NOT ");
}

static char *
write_function(const CqaScope *scope, const FuncExpr *call)
{
	const char *name = get_func_name(call->funcid);
	Oid first = call->args != NIL ? exprType(linitial(call->args)) : InvalidOid;
	int count = list_length(call->args);

	if (call->funcid >= FirstNormalObjectId)
		cqa_not_portable(psprintf("function %s", format_procedure(call->funcid)));
	if (call->args != NIL && (call->funcformat == COERCE_IMPLICIT_CAST ||
							  call->funcformat == COERCE_EXPLICIT_CAST))
		return write_cast(scope, (const Node *) call, linitial(call->args),
						  call->funcformat);
	if (is_string(first) && count == 1 &&
		is_among(name, " char_length character_length "))
		name = "length";
	else if (is_string(first) && count == 1 && strcmp(name, "btrim") == 0)
		name = "trim";
	else if (!(is_string(first) &&
			   is_among(name, " lower upper length replace ltrim rtrim ")) &&
			 !(is_number(first) && is_among(name, " abs floor ceil mod ")))
		cqa_not_portable(psprintf("function %s", format_procedure(call->funcid)));
	return psprintf("%s(%s)", name, write_list(scope, call->args, ", "));
}

static char *
write_aggregate(const CqaScope *scope, const Aggref *aggregate)
{
	return psprintf(
		"%s(%s)", get_func_name(aggregate->aggfnoid),
		aggregate->aggstar
			? "*"
			: cqa_portable_sql(
				  scope, (Node *) linitial_node(TargetEntry, aggregate->args)->expr));
}

static char *
write_case(const CqaScope *scope, const CaseExpr *expr)
{
	StringInfoData sql;
	ListCell *cell;

	initStringInfo(&sql);
	appendStringInfoString(&sql, "CASE");
	foreach(cell, expr->args)
		appendStringInfo(
			&sql, " WHEN %s THEN %s",
			cqa_portable_sql(scope, (Node *) lfirst_node(CaseWhen, cell)->expr),
			cqa_portable_sql(scope, (Node *) lfirst_node(CaseWhen, cell)->result));
	appendStringInfo(&sql, " ELSE %s END",
					 cqa_portable_sql(scope, (Node *) expr->defresult));
	return sql.data;
}

static char *
write_boolean(const CqaScope *scope, const BoolExpr *expr)
{
	return psprintf(
		"(%s%s)", expr->boolop == NOT_EXPR ? "NOT " : "",
		write_list(scope, expr->args, expr->boolop == AND_EXPR ? " AND " : " OR "));
}

static char *
write_boolean_test(const CqaScope *scope, const BooleanTest *test)
{
	static const char *const names[] = {
		[IS_TRUE] = "TRUE",	   [IS_NOT_TRUE] = "NOT TRUE",
		[IS_FALSE] = "FALSE",  [IS_NOT_FALSE] = "NOT FALSE",
		[IS_UNKNOWN] = "NULL", [IS_NOT_UNKNOWN] = "NOT NULL"};

	return psprintf("(%s IS %s)", cqa_portable_sql(scope, (Node *) test->arg),
					names[test->booltesttype]);
}

/* An operation comes in parentheses; see is_parenthesised. */
char *
cqa_portable_sql(const CqaScope *scope, const Node *expr)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	switch (nodeTag(expr))
	{
		case T_Var:
			return write_var(scope, (const Var *) expr);
		case T_Const:
			return write_const((const Const *) expr);
		case T_OpExpr:
			return write_operator(scope, (const OpExpr *) expr);
		case T_ScalarArrayOpExpr:
			return write_in(scope, (const ScalarArrayOpExpr *) expr);
		case T_FuncExpr:
			return write_function(scope, (const FuncExpr *) expr);
		case T_Aggref:
			return write_aggregate(scope, (const Aggref *) expr);
		case T_CaseExpr:
			return write_case(scope, (const CaseExpr *) expr);
		case T_BoolExpr:
			return write_boolean(scope, (const BoolExpr *) expr);
		case T_BooleanTest:
			return write_boolean_test(scope, (const BooleanTest *) expr);
		case T_NullTest:
			return write_null_test(scope, (const NullTest *) expr);
		case T_CoalesceExpr:
			return psprintf(
				"coalesce(%s, NULL)",
				write_list(scope, ((const CoalesceExpr *) expr)->args, ", "));
		case T_NullIfExpr:
			if (portable_operator(((const NullIfExpr *) expr)->opno)[0] == '\0')
				operator_not_portable(((const NullIfExpr *) expr)->opno);
			return psprintf("nullif(%s)",
							write_list(scope, ((const NullIfExpr *) expr)->args, ", "));
		case T_RelabelType:
			return write_cast(scope, expr, (Node *) ((const RelabelType *) expr)->arg,
							  ((const RelabelType *) expr)->relabelformat);
		case T_CoerceViaIO:
			return write_cast(scope, expr, (Node *) ((const CoerceViaIO *) expr)->arg,
							  COERCE_EXPLICIT_CAST);
		case T_SubLink:
			cqa_not_portable("a negated or scalar subquery");
		default:
			cqa_not_portable(psprintf("expression %s", cqa_deparse(scope, expr)));
	}
}
