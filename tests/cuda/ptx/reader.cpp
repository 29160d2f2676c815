/* Reads the text of PTX: its variables, functions, scopes and branches. A call is translated by
 * reading the function's body in its place, so there is no stack, and no recursion. */
#include "tests/cuda/ptx/instructions.h"

#include <algorithm>
#include <ctype.h>
#include <string.h>

namespace ptx
{
namespace
{

using Words = std::vector<std::string>;

struct Token {
    std::string text;
    int line;
};

size_t token_length(const char *text)
{
    if (*text == '"')
        return strcspn(text + 1, "\"\n") + 2;
    size_t length = *text == '-';
    while (isalnum(text[length]) || (text[length] && strchr("_$%.", text[length])) ||
           strncmp(text + length, "::", 2) == 0)
        length += text[length] == ':' ? 2 : 1;
    return std::max<size_t>(length, 1);
}

std::vector<Token> split(const char *text)
{
    std::vector<Token> tokens;
    for (int line = 1; *text;) {
        const std::string word(text, isspace(*text) ? 1 : token_length(text));
        /* These end with their line. */
        if (strncmp(text, "//", 2) == 0 || word == ".version" || word == ".target" ||
            word == ".address_size" || word == ".loc" || word == ".file") {
            text += strcspn(text, "\n");
            continue;
        }
        if (!isspace(*text))
            tokens.push_back({word, line});
        line += *text == '\n';
        text += word.size();
    }
    return tokens;
}

bool is_number(const std::string &word)
{
    return isdigit(word[0]) || word[0] == '-';
}

/* A float is written as its bits, after 0f or 0d. */
Bits number(const std::string &word)
{
    const bool is_float = word.size() > 2 && word[0] == '0' && strchr("fFdD", word[1]);
    char *end = nullptr;
    const Bits value = strtoull(word.c_str() + (is_float ? 2 : 0), &end, is_float ? 16 : 0);
    if (*end && strcmp(end, "U") != 0)
        throw Fault{"'" + word + "' is no number, in"};
    return value;
}

struct Scope {
    std::map<std::string, Register> registers;
    std::map<std::string, unsigned> variables;
};

struct Function {
    Words formals; /* the result first */
    size_t body;
};

/* One function, while it is being read into a kernel. */
struct Body {
    std::vector<Scope> scopes;
    std::map<std::string, size_t> labels;
    std::map<std::string, Words> tables;
    std::vector<std::pair<size_t, std::string>> branches;
    int depth;
};

struct Reader {
    std::vector<Token> tokens;
    size_t at = 0, statement = 0;
    int instructions = 0;
    Program program = {};
    Scope module = {};
    std::map<std::string, Function> functions = {};

    const std::string &peek(size_t ahead = 0)
    {
        if (at + ahead >= tokens.size())
            throw Fault{"the text ends within"};
        return tokens[at + ahead].text;
    }

    const std::string &next()
    {
        peek();
        return tokens[at++].text;
    }

    bool accept(const char *word)
    {
        return peek() == word && ++at;
    }

    void expect(const char *word)
    {
        if (!accept(word))
            throw Fault{"'" + peek() + "' is not expected in"};
    }

    void skip_braces()
    {
        expect("{");
        while (!accept("}"))
            if (peek() == "{")
                skip_braces();
            else
                at++;
    }

    Words words_until(const char *end)
    {
        Words words;
        while (!accept(end))
            if (!accept(","))
                words.push_back(next());
        return words;
    }

    /* From its space to its initial value. */
    unsigned read_variable(Scope &scope, bool of_kernel = false)
    {
        Variable variable = {};
        variable.space = space_named(next().substr(1));
        size_t size = 0;
        while (peek()[0] == '.')
            if (accept(".align"))
                variable.alignment = size ? (next(), variable.alignment) : number(next());
            else
                size = std::max<size_t>(size, type_named(next().substr(1)).bits / 8);
        variable.name = next();
        variable.alignment = std::max(variable.alignment, size);
        for (variable.bytes = size; accept("["); expect("]"))
            variable.bytes *= number(next());
        if (variable.space == Space::GENERIC || !size || variable.bytes >> (WINDOW_BITS - 1))
            throw Fault{"unknown declaration"};
        variable.per_thread =
            variable.space == Space::LOCAL || (variable.space == Space::PARAM && !of_kernel);
        variable.writable = variable.space != Space::CONST && !of_kernel;
        variable.data.assign(variable.bytes * (variable.per_thread ? MOST_THREADS : 1),
                             variable.per_thread ? -1 : 0);
        if (accept("=")) {
            const Words values = accept("{") ? words_until("}") : Words{next()};
            for (size_t i = 0; i < values.size() && i < variable.bytes / size; i++) {
                const Bits value = number(values[i]);
                memcpy(&variable.data[i * size], &value, size);
            }
        }
        program.variables.push_back(variable);
        return scope.variables[variable.name] = program.variables.size() - 1;
    }

    /* A register gets its number when it is first used, since many never are. */
    void read_registers(Scope &scope)
    {
        while (peek()[0] == '.')
            at++;
        do {
            const std::string name = next();
            if (!accept("<")) {
                scope.registers[name] = NONE;
                continue;
            }
            for (Bits i = number(next()); i-- > 0;)
                scope.registers[name + std::to_string(i)] = NONE;
            expect(">");
        } while (accept(","));
        expect(";");
    }

    int find_variable(const Body &body, const std::string &name)
    {
        for (size_t i = body.scopes.size() + 1; i-- > 0;) {
            const auto &variables = (i ? body.scopes[i - 1] : module).variables;
            if (const auto found = variables.find(name); found != variables.end())
                return found->second;
        }
        throw Fault{"'" + name + "' is unknown in"};
    }

    Register read_value(Kernel &kernel, Body &body)
    {
        static const std::map<std::string, Register> special = {
            {"%tid.x", THREAD},    {"%laneid", LANE}, {"%ctaid.x", BLOCK}, {"%ntid.x", THREADS},
            {"%nctaid.x", BLOCKS}, {"%tid.y", NONE},  {"%tid.z", NONE},    {"%ctaid.y", NONE},
            {"%ctaid.z", NONE},    {"_", SINK}};
        const std::string &word = next();
        if (is_number(word) || word == "WARP_SZ")
            return constant(kernel, word == "WARP_SZ" ? WARP : number(word));
        for (size_t i = body.scopes.size(); i-- > 0;) {
            const auto found = body.scopes[i].registers.find(word);
            if (found != body.scopes[i].registers.end())
                return found->second = found->second ? found->second : kernel.registers++;
        }
        if (special.contains(word))
            return special.at(word);
        const unsigned variable = find_variable(body, word);
        if (program.variables[variable].space == Space::SHARED &&
            !std::ranges::count(kernel.shared, variable))
            kernel.shared.push_back(variable);
        return constant(kernel, address_of(program, variable));
    }

    Operand read_operand(Kernel &kernel, Body &body)
    {
        Operand operand;
        operand.negated = accept("!");
        const bool is_address = accept("["), is_vector = accept("{");
        do
            operand.parts.push_back(read_value(kernel, body));
        while (accept(is_vector ? "," : "|"));
        if (is_address && accept("+"))
            operand.offset = number(next());
        if (is_address || is_vector)
            expect(is_address ? "]" : "}");
        if (operand.parts.size() > 4)
            throw Fault{"too long a vector in"};
        return operand;
    }

    void add_branch(Kernel &kernel, Body &body, Step step, const std::string &label)
    {
        step.action = Action::BRANCH;
        body.branches.emplace_back(kernel.steps.size(), label);
        kernel.steps.push_back(step);
    }

    void read_jump_table(Kernel &kernel, Body &body, Step step)
    {
        const Register index = read_value(kernel, body), chosen = kernel.registers++;
        const Words &labels = body.tables[words_until(";").at(0)];
        Step taken = step;
        taken.guard = chosen;
        for (size_t i = 0; i < labels.size(); i++) {
            add_steps(
                kernel,
                {"setp", {"eq", "u32"}, {{{chosen}}, {{index}}, {{constant(kernel, i)}}}, step});
            add_branch(kernel, body, taken, labels[i]);
        }
        add_steps(kernel, {"trap", {}, {}, step});
    }

    void read_call(Kernel &kernel, const Body &caller)
    {
        Words actuals = accept("(") ? words_until(")") : Words{};
        accept(",");
        const auto function = functions.find(next());
        accept(",");
        for (const std::string &argument : accept("(") ? words_until(")") : Words{})
            actuals.push_back(argument);
        expect(";");
        if (function == functions.end() || function->second.formals.size() != actuals.size() ||
            caller.depth > 16)
            throw Fault{"an unknown or recursive function in"};
        Scope arguments;
        for (size_t i = 0; i < actuals.size(); i++)
            arguments.variables[function->second.formals[i]] = find_variable(caller, actuals[i]);
        const size_t after = at;
        at = function->second.body;
        read_body(kernel, arguments, caller.depth + 1);
        at = after;
    }

    void read_instruction(Kernel &kernel, Body &body)
    {
        Instruction instruction;
        Step &step = instruction.blank;
        step.line = tokens[at].line;
        step.instruction = ++instructions;
        if (accept("@")) {
            step.guard_negated = accept("!");
            step.guard = read_value(kernel, body);
        }
        statement = at;
        const std::string word = next();
        instruction.name = word.substr(0, word.find('.'));
        if (word == "bra" || word == "bra.uni") {
            add_branch(kernel, body, step, next());
        } else if (word == "ret" || word == "ret.uni") {
            add_branch(kernel, body, step, "");
        } else if (instruction.name == "brx" && step.guard == NONE) {
            return read_jump_table(kernel, body, step);
        } else if (instruction.name == "call" && step.guard == NONE) {
            return read_call(kernel, body);
        } else {
            for (size_t dot = word.find('.'), end = 0; dot != word.npos; dot = end) {
                end = word.find('.', dot + 1);
                instruction.modifiers.push_back(word.substr(dot + 1, end - dot - 1));
            }
            for (bool more = peek() != ";"; more; more = accept(","))
                instruction.operands.push_back(read_operand(kernel, body));
            add_steps(kernel, instruction);
        }
        expect(";");
    }

    void read_statement(Kernel &kernel, Body &body)
    {
        statement = at;
        if (accept("{")) {
            body.scopes.emplace_back();
        } else if (accept("}")) {
            body.scopes.pop_back();
        } else if (accept(".pragma")) {
            words_until(";");
        } else if (peek().starts_with(".reg")) {
            read_registers(body.scopes.back());
        } else if (peek()[0] == '.') {
            read_variable(body.scopes.back());
            expect(";");
        } else if (peek(1) == ":") {
            const std::string label = next();
            expect(":");
            if (accept(".branchtargets"))
                body.tables[label] = words_until(";");
            else
                body.labels[label] = kernel.steps.size();
        } else {
            read_instruction(kernel, body);
        }
    }

    void read_body(Kernel &kernel, const Scope &parameters, int depth)
    {
        Body body = {{parameters}, {}, {}, {}, depth};
        do
            read_statement(kernel, body);
        while (body.scopes.size() > 1);
        body.labels[""] = kernel.steps.size();
        for (const auto &[step, label] : body.branches) {
            if (!body.labels.contains(label))
                throw Fault{"no label " + label + " before"};
            kernel.steps[step].offset = body.labels[label];
        }
    }

    std::vector<unsigned> read_parameters(Scope &scope, bool of_kernel)
    {
        std::vector<unsigned> parameters;
        if (accept("("))
            for (; !accept(")"); accept(","))
                parameters.push_back(read_variable(scope, of_kernel));
        return parameters;
    }

    struct Entry {
        Kernel *kernel;
        Scope parameters;
        size_t body;
    };

    Entry read_entry()
    {
        Entry entry = {&program.kernels[next()], {}, 0};
        entry.kernel->parameters = read_parameters(entry.parameters, true);
        while (peek() != "{")
            if (next() == ".maxntid")
                entry.kernel->most_threads = number(next());
        entry.body = at;
        skip_braces();
        return entry;
    }

    /* Its parameters will be the caller's variables, so only their names are kept. */
    void read_function()
    {
        Scope scope;
        const size_t first = program.variables.size();
        read_parameters(scope, false);
        const std::string name = next();
        read_parameters(scope, false);
        accept(".noreturn");
        Function function = {{}, at};
        for (size_t i = first; i < program.variables.size(); i++)
            function.formals.push_back(program.variables[i].name);
        program.variables.resize(first);
        if (accept(";"))
            return;
        functions[name] = function;
        skip_braces();
    }

    void read_module()
    {
        std::vector<Entry> entries;
        while ((statement = at) < tokens.size()) {
            if (accept(".visible") || accept(".weak") || accept(".extern")) {
            } else if (accept(".entry")) {
                entries.push_back(read_entry());
            } else if (accept(".func")) {
                read_function();
            } else if (accept(".section")) {
                next();
                skip_braces();
            } else {
                read_variable(module);
                expect(";");
            }
        }
        for (const Entry &entry : entries) {
            at = entry.body;
            read_body(*entry.kernel, entry.parameters, 0);
            Step end = entry.kernel->steps.back();
            end.guard = NONE;
            add_steps(*entry.kernel, {"exit", {}, {}, end});
        }
    }
};

} // namespace

Program translate(const char *text)
{
    Reader reader = {split(text)};
    try {
        reader.read_module();
    } catch (const Fault &fault) {
        const Token &token = reader.tokens[std::min(reader.statement, reader.tokens.size() - 1)];
        throw Fault{"line " + std::to_string(token.line) + ": " + fault.message + " " + token.text};
    }
    return std::move(reader.program);
}

} // namespace ptx
