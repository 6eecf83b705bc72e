"""This module lists column headers in Spanish, Portuguese, French, German, Italian and Chinese.

Accents and a final s make no difference when headers are compared, so such variants are not listed.
"""

from itertools import product

# The name of a cell is a word for true or false and then one for the result, each in the singular
# or the plural. The words are separated by spaces.
TRUE_WORDS = "verdadero verdaderos verdadeiro verdadeiros vrai vrais richtig vero veri 真"
FALSE_WORDS = "falso falsos faux falsch falsi 假"
POSITIVE_WORDS = (
    "positivo positif positiv positive positiver positiven positivi "
    "阳性 陽性 阳性数 阳性例数 陽性數"
)
NEGATIVE_WORDS = (
    "negativo negatif negativ negative negativer negativen negativi "
    "阴性 陰性 阴性数 阴性例数 陰性數"
)
WORDS_BY_CELL = {
    "tp": (TRUE_WORDS, POSITIVE_WORDS),
    "fp": (FALSE_WORDS, POSITIVE_WORDS),
    "fn": (FALSE_WORDS, NEGATIVE_WORDS),
    "tn": (TRUE_WORDS, NEGATIVE_WORDS),
}

# The keys are those of `NUMBER_HEADERS` and `LABEL_HEADERS` in headers.py.
HEADERS_BY_ROLE = {
    "tp": "VP, RP",
    "tn": "VN, RN",
    "cases": (
        "caso, casi, enfermo, doente, malade, Fall, Fälle, Kranke, Erkrankte, malato, malati, "
        "病例, 病例数"
    ),
    "noncases": (
        "control, controle, controlo, sano, sadio, témoin, sain, non malade, Kontrolle, "
        "Kontrollen, Gesunde, controllo, controlli, sani, 对照, 对照数, 對照"
    ),
    "n": (
        "totale, Gesamt, tamaño de muestra, tamanho da amostra, effectif, Stichprobengröße, 总数, "
        "合计, 样本量"
    ),
    "sensitivity": (
        "sensibilidad, sensibilidade, sensibilité, Sensitivität, sensibilità, 敏感度, 灵敏度, "
        "敏感性"
    ),
    "specificity": (
        "especificidad, especificidade, spécificité, Spezifität, specificità, 特异度, 特异性, "
        "特異度, 特異性"
    ),
    "ppv": (
        "VPP, valor predictivo positivo, valor preditivo positivo, valeur prédictive positive, "
        "positiver Vorhersagewert, positiver prädiktiver Wert, valore predittivo positivo, "
        "阳性预测值"
    ),
    "npv": (
        "VPN, valor predictivo negativo, valor preditivo negativo, valeur prédictive négative, "
        "negativer Vorhersagewert, negativer prädiktiver Wert, valore predittivo negativo, "
        "阴性预测值"
    ),
    "prevalence": "prevalencia, Prävalenz, prevalenza, 患病率",
    "test": (
        "prueba, prueba índice, prueba diagnóstica, teste, exame, examen, examenes, épreuve, "
        "Testverfahren, Indextest, esame, esami, método, méthode, Methoden, metodi, 检测方法, "
        "检测, 试验, 检查方法, 方法"
    ),
    "population": (
        "población, poblaciones, população, populações, Populationen, popolazione, popolazioni, "
        "人群"
    ),
    "study": (
        "estudio, estudo, étude, Studie, Studien, studio, studi, autor, autores, auteur, Autoren, "
        "Erstautor, autore, autori, 研究, 纳入研究, 作者, 第一作者"
    ),
    "subgroup": (
        "centro, centri, Zentrum, Zentren, grupo, groupe, Gruppe, Gruppen, gruppo, gruppi, "
        "subgrupo, sous-groupe, Untergruppe, sottogruppo, país, países, pays, Land, Länder, paese, "
        "paesi, 中心, 亚组, 组别, 国家"
    ),
    "maker": "fabricante, fabricant, Hersteller, produttore, produttori, 厂家",
    "year": "año, année, Jahr, Jahre, anno, anni, 年份, 发表年份",
    "cutoff": (
        "punto de corte, puntos de corte, umbral, ponto de corte, pontos de corte, seuil, "
        "valeur seuil, Schwellenwert, Schwellenwerte, Grenzwert, Grenzwerte, soglia, soglie, 阈值, "
        "截断值, 临界值"
    ),
}
# The labels of a row of totals.
TOTALS = {"totale", "totali", "totales", "totais", "totaux", "合计", "总计", "總計"}


def translations(role: str) -> list[str]:
    """Return the headers in other languages for a role or a kind of label. There may be none."""
    headers = []
    if role in HEADERS_BY_ROLE:
        headers += HEADERS_BY_ROLE[role].split(", ")
    if role in WORDS_BY_CELL:
        truth_words, result_words = WORDS_BY_CELL[role]
        for truth, result in product(truth_words.split(), result_words.split()):
            headers.append(f"{truth} {result}")
    return headers
