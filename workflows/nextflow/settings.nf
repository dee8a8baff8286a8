// The parameters: their check against the schema that Snakemake uses, and the flags that they give.

def readJson(path) {
    return new groovy.json.JsonSlurper().parseText(path.text)
}

def optional(path) {
    return path ? file(path, glob: false) : []
}

// A user's text as one word of a shell command.
def quoted(text) {
    return "'" + text.toString().replace("'", "'\\''") + "'"
}

// The values of a parameter as text, since the command line may give `false` as either a boolean or a string.
def texts(key) {
    def value = params.containsKey(key) ? params[key] : null
    return [value].flatten().findAll { own -> own != null }.collect { own -> own.toString() }.findAll { own -> own != '' }
}

// The file that a parameter names, or an empty list.
def fileOf(key) {
    return optional(texts(key).join(''))
}

def isOn(key) {
    return texts(key) == ['true']
}

def fits(text, rule) {
    if (rule.containsKey('enum')) {
        return text in rule['enum']
    }
    if (rule.type == 'boolean') {
        return text in ['true', 'false']
    }
    if (rule.type in ['integer', 'number']) {
        def isNumber = rule.type == 'integer' ? text.isBigInteger() : text.isBigDecimal()
        def isTooLow = isNumber && rule.minimum != null && text.toBigDecimal() < rule.minimum
        def isTooHigh = isNumber && rule.maximum != null && text.toBigDecimal() > rule.maximum
        return isNumber && !isTooLow && !isTooHigh
    }
    return true
}

def rules() {
    return readJson(file("${moduleDir}/../../schemas/config.schema.json"))['properties']
}

def checkParameters() {
    def known = rules() + [args: [:]]
    if (isOn('args')) {
        error("Join --args to its flags with an equals sign, as in --args='--fast'.")
    }
    params.keySet().each { key ->
        if (!known.containsKey(key)) {
            error("There is no parameter --${key}. They are: ${known.keySet().join(', ')}")
        }
        texts(key).findAll { text -> !fits(text, known[key]) }.each { text ->
            error("--${key} cannot be '${text}'. It must fit ${known[key]}")
        }
    }
    if (texts('samples').isEmpty() == texts('seqs').isEmpty()) {
        error('Give either --samples with a sample sheet, or --seqs with the sequences of one family.')
    }
    ['tree', 'guide', 'clades'].findAll { key -> texts(key) && !texts('seqs') }.each { key ->
        error("--${key} goes with --seqs. A sample sheet has its own.")
    }
}

def flag(key, text, rule) {
    def name = '--' + key.replace('_', '-')
    if (key == 'preset') {
        return text == 'default' ? '' : '--' + text
    }
    if (rule.type == 'boolean') {
        return text == 'true' ? name : ''
    }
    // Flags in `outputs` are shell text, as are those in `args`.
    if (key == 'outputs' && text.trim().startsWith('-')) {
        return text
    }
    def isPath = key == 'language_model' && optional(text).exists()
    return quoted(name + '=' + (isPath ? optional(text).toAbsolutePath().toString() : text))
}

def flags(keys) {
    def known = rules()
    return keys.collectMany { key -> texts(key).collect { text -> flag(key, text, known[key]) } }.join(' ').trim()
}

def treatmentFlags() {
    return flags([
        'preset', 'seed', 'codon', 'genetic_code', 'mask_codons', 'fragments', 'outgroup', 'prune', 'reorient',
        'drop_unrelated', 'trust_records', 'fit_branches', 'refine_tree', 'clade', 'piece_size', 'width',
        'keep_alignment', 'evidence'
    ])
}

// Those of a task that aligns, and does not only fit a model.
def familyFlags() {
    return treatmentFlags() + ' ' + flags([
        'language_model'
    ])
}

def outputFlags() {
    return flags([
        'format', 'decode', 'mask_below', 'histories', 'reference', 'outputs', 'joint', 'likeliest', 'impute',
        'sample_trees', 'site_model', 'mask_residues_below', 'drop_masked', 'min_occupancy', 'foreground'
    ])
}
